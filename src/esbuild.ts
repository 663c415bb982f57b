import type { EsbuildPlugin } from './bundlers/plugin-shape'
import { esbuildPlugin } from './bundlers/esbuild/esbuild'
import type { Options } from './options/types'

function envbake(options?: Options): EsbuildPlugin {
  return esbuildPlugin(options) as EsbuildPlugin
}
envbake.default = envbake

export = envbake
