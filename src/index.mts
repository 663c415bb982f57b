import Dotenv from './index.js'

export type Options = Dotenv.Options
export type DotenvOptions = Dotenv.Options
export default Dotenv
