import type { BundlerPlugin } from './bundlers/plugin-shape'
import { rollupPlugin } from './bundlers/rollup/rollup'
import type { Options } from './options/types'

function envbake(options?: Options): BundlerPlugin {
  return rollupPlugin(options) as BundlerPlugin
}
envbake.default = envbake

export = envbake
