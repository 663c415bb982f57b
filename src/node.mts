export { applyEnv, defineConfig, loadEnv, loadEnvSync, resolveDocument } from './node.js'
export type * from './node.js'
