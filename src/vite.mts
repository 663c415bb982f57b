import envbake from './vite.js'

export default envbake
