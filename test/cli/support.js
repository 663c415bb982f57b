const { spawnSync } = require('node:child_process')
const path = require('node:path')

const BIN = path.join(native.root, 'dist/bin.js')

/** Runs the built command in the working directory. `args` is a list, or a text that is split at spaces. */
function envbake(args, { env, ...options } = {}) {
  const list = Array.isArray(args) ? args : args.split(' ').filter(Boolean)
  const { status, signal, stdout, stderr } = spawnSync(process.execPath, [BIN, ...list], {
    encoding: 'utf8',
    env: { ...process.env, ...env },
    maxBuffer: 1 << 26,
    timeout: 30_000,
    ...options,
  })
  expect(stderr).not.toMatch(/^\s+at .*:\d+:\d+/m)
  return { status, signal, stdout, stderr }
}

/** The JSON that a successful run prints. */
function json(args, options) {
  const { status, stdout, stderr } = envbake(args, options)
  expect({ status, stderr }).toMatchObject({ status: 0 })
  return JSON.parse(stdout)
}

/** Runs a shell script in which `envbake` is the built file, started by its own first line. */
function shell(script, env) {
  const prelude = 'envbake() { "$BIN" "$@"; }\n'
  return spawnSync('sh', ['-c', prelude + script], { encoding: 'utf8', env: { ...process.env, ...env, BIN } })
}

module.exports = { BIN, envbake, json, shell }
