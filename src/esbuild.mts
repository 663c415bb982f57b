import envbake from './esbuild.js'

export default envbake
