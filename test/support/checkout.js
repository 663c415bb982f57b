const fs = require('node:fs')
const os = require('node:os')
const path = require('node:path')

const manifest = require('../../package.json')

/** A folder that lasts for the calling test file. */
function temporaryFolder() {
  const dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'envbake-package-')))
  afterAll(() => fs.rmSync(dir, { recursive: true, force: true }))
  return dir
}

/** Copies the working tree, without the installed packages and the history. */
function copyCheckout(to) {
  fs.cpSync(native.root, to, {
    recursive: true,
    filter: (file) => !/^(node_modules|\.git)$/.test(path.relative(native.root, file)),
  })
  return to
}

/** What can be imported from the package when it is installed as `name`. */
function entryPoints(name) {
  return Object.keys(manifest.exports)
    .filter((key) => key !== './package.json')
    .map((key) => name + key.slice(1))
}

const OPTIONS = "{ mode: 'production', plugins: [new Dotenv({ safe: true })] }"

/** An app with a CommonJS and an ES module configuration for webpack, which get the plugin from `name`. */
function userApp(name) {
  return {
    '.env': 'GREETING=hello\nUNREAD=never-read-5521\n',
    '.env.example': 'GREETING=\n',
    'src/index.js': 'globalThis.result = process.env.GREETING',
    'require.config.cjs': `const Dotenv = require('${name}')\nmodule.exports = ${OPTIONS}`,
    'import.config.mjs': `import Dotenv from '${name}'\nexport default ${OPTIONS}`,
  }
}

module.exports = { copyCheckout, entryPoints, manifest, temporaryFolder, userApp }
