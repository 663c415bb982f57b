import envbake from './rollup.js'

export default envbake
