const path = require('node:path')
const { binOf, succeed } = require('./app')
const { execute } = require('./build')
const { readFiles } = require('./project')

/** Builds the `userApp` in `cwd` with the webpack CLI, and checks what the bundle does and holds. */
async function expectAppToBuild(cwd, config) {
  await succeed(
    process.execPath,
    [binOf('webpack-cli'), '--config', config, '--output-path', `dist/${config}`],
    { cwd },
  )
  const files = readFiles(path.join(cwd, 'dist', config))
  expect(execute(files)).toBe('hello')
  expect(files['main.js']).not.toContain('never-read')
}

module.exports = { expectAppToBuild }
