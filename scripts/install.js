// Lets `npm start` and `npm test` work on a fresh clone. It does nothing when node_modules matches the lock file.
const { spawnSync } = require('node:child_process')
const fs = require('node:fs')
const path = require('node:path')

const root = path.join(__dirname, '..')

function installedVersion(folder) {
  try {
    return JSON.parse(fs.readFileSync(path.join(root, folder, 'package.json'), 'utf8')).version
  } catch {
    return undefined
  }
}

/** The first package that is absent or has another version. An optional one may be for another platform. */
function findOutdated() {
  const { packages } = require('../package-lock.json')
  const isOutdated = ([folder, { version, optional, peer }]) => {
    const installed = installedVersion(folder)
    return installed ? installed.replace(/^v/, '') !== version : !optional && !peer
  }
  return Object.entries(packages).find((entry) => entry[0] !== '' && isOutdated(entry))?.[0]
}

function install(outdated) {
  if (fs.lstatSync(path.join(root, 'node_modules'), { throwIfNoEntry: false })?.isSymbolicLink()) {
    console.error(`${outdated} does not match package-lock.json, and node_modules is a link.`)
    console.error('  Run `npm ci` in the checkout that it points to, or remove the link.')
    return 1
  }
  console.log('Installing the packages in package-lock.json.')
  // No dependency needs its install script, and our own `prepare` would build what the caller builds next.
  const command = 'npm ci --ignore-scripts --include=dev --no-audit --no-fund --loglevel=error'
  return spawnSync(command, { cwd: root, stdio: 'inherit', shell: true }).status ?? 1
}

const outdated = findOutdated()
if (outdated) process.exitCode = install(outdated)
