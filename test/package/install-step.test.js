// scripts/install.js, in a small project whose `npm` only records how it was called.
const fs = require('node:fs')
const path = require('node:path')
const { run } = require('../support/app')
const { project } = require('../support/project')

const LOCK = {
  '': {},
  'node_modules/a': { version: '1.0.0' },
  'node_modules/mac-only': { version: '1.0.0', optional: true },
}
const installed = (version, folder = 'node_modules') => ({
  [`${folder}/a/package.json`]: JSON.stringify({ version }),
})

function setUp(files) {
  project({
    'scripts/install.js': fs.readFileSync(path.join(native.root, 'scripts/install.js')),
    'package-lock.json': JSON.stringify({ packages: LOCK }),
    'bin/npm': '#!/bin/sh\necho "npm $*"\nexit 7\n',
    ...files,
  })
  fs.chmodSync('bin/npm', 0o755)
}

const install = () => run(process.execPath, ['scripts/install.js'], { env: { PATH: path.resolve('bin') } })

test('does nothing when node_modules matches the lock file', async () => {
  setUp(installed('1.0.0'))
  expect(await install()).toMatchObject({ status: 0, output: '' })
})

test.each([
  ['absent', {}],
  ['outdated', installed('0.9.0')],
])('installs without building when node_modules is %s, and passes a failure on', async (_, files) => {
  setUp(files)
  expect(await install()).toMatchObject({
    status: 7,
    stdout: expect.stringContaining('npm ci --ignore-scripts'),
  })
})

test('never installs through a link', async () => {
  setUp(installed('0.9.0', 'shared'))
  fs.symlinkSync('shared', 'node_modules')
  expect(await install()).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('node_modules is a link'),
  })
})
