const fs = require('node:fs')
const path = require('node:path')
const { succeed } = require('../support/app')
const { copyCheckout, manifest } = require('../support/checkout')

/** Packs dist/ as it is. npm 10 runs `prepare` even with --ignore-scripts, so it gets a copy without that script. */
async function pack(dir) {
  const cwd = copyCheckout(path.join(dir, 'checkout'))
  const scripts = { ...manifest.scripts, prepare: undefined }
  fs.writeFileSync(path.join(cwd, 'package.json'), JSON.stringify({ ...manifest, scripts }))
  const flags = ['--ignore-scripts', '--offline', '--json', '--pack-destination', dir]
  const { stdout } = await succeed('npm', ['pack', ...flags], { cwd })
  return path.join(dir, Object.values(JSON.parse(stdout))[0].filename)
}

/** The folders, relative to the checkout, of all that the package in `folder` needs at run time. */
function productionFolders(folder = '.', found = new Set()) {
  const { dependencies, optionalDependencies = {} } = require(path.join(native.root, folder, 'package.json'))
  for (const name of Object.keys({ ...dependencies, ...optionalDependencies })) {
    const nearest = findInstalled(name, folder)
    if (!nearest && !(name in optionalDependencies))
      throw new Error(`${folder} needs ${name}, which is not installed.`)
    if (nearest && !found.has(nearest)) productionFolders(nearest, found.add(nearest))
  }
  return found
}

function findInstalled(name, from) {
  const folder = path.join(from, 'node_modules', name)
  if (fs.existsSync(path.join(native.root, folder))) return folder
  return from === '.' ? undefined : findInstalled(name, path.dirname(from))
}

/** Lays the tarball out in `dir` as npm would install it under `name`, with no registry. */
async function unpack(tarball, dir, name) {
  const home = path.join(dir, 'node_modules', name)
  fs.mkdirSync(home, { recursive: true })
  await succeed('tar', ['-xzf', tarball, '--strip-components=1', '-C', home])
  for (const folder of productionFolders()) {
    // Copies: through a link, a dependency would find the checkout's development packages.
    const from = path.join(native.root, folder)
    fs.cpSync(from, path.join(dir, folder), {
      recursive: true,
      filter: (file) => file !== path.join(from, 'node_modules'),
    })
  }
  return home
}

module.exports = { pack, unpack }
