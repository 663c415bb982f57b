// The ways to install that the README gives, with the real npm. They need the registry.
const fs = require('node:fs')
const path = require('node:path')
const { pathToFileURL } = require('node:url')
const { succeed } = require('../support/app')
const { copyCheckout, manifest, temporaryFolder, userApp } = require('../support/checkout')
const { expectAppToBuild } = require('../support/installed')
const { project } = require('../support/project')

// For a git URL, npm installs all the development packages and builds.
jest.setTimeout(15 * 60_000)

const dir = temporaryFolder()
const repository = path.join(dir, 'repository')
const SOURCES = {
  'a tarball': path.join(dir, `envbake-${manifest.version}.tgz`),
  'a git URL': `git+${pathToFileURL(repository)}`,
}

/** Without what `npm run` hands down from this checkout's .npmrc, which users do not have. */
const env = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^npm_config_(legacy_peer_deps|omit_lockfile|local_prefix)/.test(name))
    .map((name) => [name, undefined]),
)
const npm = (cwd, ...args) =>
  succeed('npm', [...args, '--no-audit', '--no-fund', '--prefer-offline'], { cwd, env })

beforeAll(async () => {
  // The working tree in a repository of its own, so that uncommitted changes are tested too.
  const cwd = copyCheckout(repository)
  fs.rmSync(path.join(cwd, 'dist'), { recursive: true, force: true })
  const settings = ['user.name=test', 'user.email=test@example.com', 'commit.gpgsign=false'].flatMap(
    (one) => ['-c', one],
  )
  for (const args of [['init'], ['add', '.'], ['commit', '--no-verify', '-m', 'Snapshot']])
    await succeed('git', [...settings, ...args], { cwd })

  fs.symlinkSync(path.join(native.root, 'node_modules'), path.join(cwd, 'node_modules'), 'junction')
  await npm(cwd, 'pack', '--pack-destination', dir)
})

describe.each(Object.keys(SOURCES))('from %s', (source) => {
  test.each([
    ['envbake', ''],
    ['dotenv-webpack', 'dotenv-webpack@'],
  ])('it installs as %s, builds an app and has its command', async (name, alias) => {
    const cwd = project(userApp(name))
    await npm(cwd, 'install', '--save-dev', alias + SOURCES[source])

    const { devDependencies } = JSON.parse(fs.readFileSync('package.json', 'utf8'))
    expect(Object.keys(devDependencies)).toEqual([name])
    await expectAppToBuild(cwd, 'require.config.cjs')
    await expectAppToBuild(cwd, 'import.config.mjs')
    const { stdout } = await succeed(path.join(cwd, 'node_modules/.bin/envbake'), ['--version'])
    expect(stdout).toBe(`${manifest.version}\n`)
  })
})
