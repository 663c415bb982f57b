const { execFileSync } = require('node:child_process')
const path = require('node:path')

const CLI = path.join(native.root, 'node_modules/@dotenvx/dotenvx/src/cli/dotenvx.js')
const OFFLINE = ['--no-armor', '--no-native', '--no-1password', '--no-bitwarden']

/** Runs the real dotenvx in the working directory, with no account, key store or network feature. */
function dotenvx(...args) {
  const env = { PATH: process.env.PATH, HOME: path.resolve('home'), DOTENVX_NO_ARMOR: 'true' }
  return execFileSync(process.execPath, [CLI, ...args, ...OFFLINE], { env, encoding: 'utf8', stdio: 'pipe' })
}

module.exports = { dotenvx }
