// Node spends more time finding and opening forty small files than running them. So the modules that
// webpack builds need are joined into chunks, and their files in dist/ hand on to the chunk, which keeps
// each module a single instance for the parts that load later.
const fs = require('node:fs')
const path = require('node:path')
const esbuild = require('esbuild')

const src = path.join(__dirname, '../src')
const dist = path.join(__dirname, '../dist')

/** Each chunk has these modules and all that they import. What they `require` stays lazy. */
const CHUNKS = {
  core: ['bundlers/webpack/plugin'],
  webpack: ['bundlers/webpack/apply', 'validate/secret-texts'],
  finder: ['bundlers/webpack/parser-hooks'],
}

const idOf = (file) => path.relative(src, file).split(path.sep).join('/').replace(/\.ts$/, '')

/** Code that gives the module `id` from its chunk, for the file `from` in dist/. */
function reference(from, id, homes) {
  const chunk = path
    .relative(path.dirname(from), `chunk-${homes.get(id)}.js`)
    .split(path.sep)
    .join('/')
  return `require('./${chunk}')['${id}']`
}

/** A module's exported names, from what tsc has made of it. */
const exported = new Map()
function exportsOf(id) {
  const text = () => fs.readFileSync(path.join(dist, `${id}.js`), 'utf8')
  if (!exported.has(id)) exported.set(id, [...new Set(text().match(/(?<=exports\.)\w+(?= = )/g))])
  return exported.get(id)
}

/** Plain objects: esbuild's own namespaces have a getter for each name. */
function entryOf(ids) {
  const imports = ids.map((id, index) => `import * as m${index} from './${id}'`)
  const members = ids.map(
    (id, index) => `'${id}': { ${exportsOf(id).map((name) => `${name}: m${index}.${name}`)} }`,
  )
  return `${imports.join('\n')}\nObject.assign(globalThis.CHUNK_EXPORTS, { ${members} })`
}

function bundle(ids, homes, chunk) {
  const link = (build) => {
    build.onResolve({ filter: /^\./ }, ({ path: request, resolveDir, kind, namespace }) => {
      if (namespace === 'chunk') return { path: request, external: true }
      const id = idOf(path.resolve(resolveDir, request))
      if ((homes.get(id) ?? chunk) !== chunk) return { path: id, namespace: 'chunk' }
      return kind === 'require-call' && !ids.includes(id) ? { path: `./${id}.js`, external: true } : undefined
    })
    // For a default import, esbuild would copy all of a built-in module's properties at every import.
    build.onResolve({ filter: /^node:(fs|path)$/ }, (args) =>
      args.namespace === 'file' ? { path: args.path, namespace: 'built-in' } : undefined,
    )
    build.onLoad({ filter: /./, namespace: 'built-in' }, (args) => ({
      contents: `export default require('${args.path}')`,
    }))
    build.onLoad({ filter: /./, namespace: 'chunk' }, ({ path: id }) => ({
      contents: `export const { ${exportsOf(id)} } = ${reference('chunk', id, homes)}`,
    }))
  }
  return esbuild.build({
    stdin: {
      contents: entryOf(ids),
      resolveDir: src,
    },
    absWorkingDir: src,
    bundle: true,
    platform: 'node',
    target: 'node20.19',
    packages: 'external',
    plugins: [{ name: 'link', setup: link }],
    define: { 'globalThis.CHUNK_EXPORTS': 'exports' },
    metafile: true,
    write: false,
  })
}

async function joinChunks() {
  const homes = new Map()
  for (const [chunk, roots] of Object.entries(CHUNKS)) {
    const { metafile } = await bundle(roots, homes, chunk)
    const ids = Object.keys(metafile.inputs)
      .filter((name) => name.endsWith('.ts'))
      .map((name) => name.slice(0, -3))
    const { outputFiles } = await bundle(ids, homes, chunk)
    fs.writeFileSync(path.join(dist, `chunk-${chunk}.js`), outputFiles[0].text)
    for (const id of ids) {
      homes.set(id, chunk)
      fs.writeFileSync(path.join(dist, `${id}.js`), `module.exports = ${reference(id, id, homes)}\n`)
    }
  }
  // What requires such a module can go to its chunk at once.
  for (const name of fs.readdirSync(dist, { recursive: true }).filter((one) => one.endsWith('.js'))) {
    const file = path.join(dist, name)
    const text = fs
      .readFileSync(file, 'utf8')
      .replace(/require\(["'](\.[\w./-]+?)(?:\.js)?["']\)/g, (call, request) => {
        const id = idOf(path.join(src, name, '..', request))
        return homes.has(id) ? reference(name, id, homes) : call
      })
    fs.writeFileSync(file, text)
  }
}

module.exports = { joinChunks }
