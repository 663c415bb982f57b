import type { BundlerPlugin } from './bundlers/plugin-shape'
import { vitePlugin } from './bundlers/rollup/vite'
import type { Options } from './options/types'

function envbake(options?: Options): BundlerPlugin {
  return vitePlugin(options) as BundlerPlugin
}
envbake.default = envbake

export = envbake
