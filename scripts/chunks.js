// Node spends more time finding and opening forty small files than running them. So the modules that every
// webpack build needs are joined into chunks, and their files in dist/ hand on to the chunk, which keeps
// each module a single instance for the parts that load later.
const fs = require('node:fs')
const path = require('node:path')
const esbuild = require('esbuild')

const src = path.join(__dirname, '../src')
const dist = path.join(__dirname, '../dist')

/** Each chunk has these modules and all that they import. What they `require` stays lazy. */
const CHUNKS = {
  core: ['bundlers/webpack/plugin', 'bundlers/webpack/methods'],
  webpack: ['bundlers/webpack/apply'],
}

const idOf = (file) => path.relative(src, file).split(path.sep).join('/').replace(/\.ts$/, '')

function bundle(ids, homes, chunk) {
  const link = (build) => {
    build.onResolve({ filter: /^\./ }, ({ path: request, resolveDir, kind, namespace }) => {
      if (namespace === 'chunk') return { path: request, external: true }
      const id = idOf(path.resolve(resolveDir, request))
      if ((homes.get(id) ?? chunk) !== chunk) return { path: id, namespace: 'chunk' }
      return kind === 'require-call' && !ids.includes(id) ? { path: `./${id}.js`, external: true } : undefined
    })
    build.onLoad({ filter: /./, namespace: 'chunk' }, ({ path: id }) => ({
      contents: `module.exports = require('./chunk-${homes.get(id)}.js')[${JSON.stringify(id)}]`,
    }))
  }
  return esbuild.build({
    stdin: {
      contents: ids.map((id) => `export * as ${JSON.stringify(id)} from './${id}'`).join('\n'),
      resolveDir: src,
    },
    absWorkingDir: src,
    bundle: true,
    platform: 'node',
    target: 'node20.19',
    packages: 'external',
    plugins: [{ name: 'link', setup: link }],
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
      const from = path.posix.relative(path.posix.dirname(id), `chunk-${chunk}.js`)
      fs.writeFileSync(
        path.join(dist, `${id}.js`),
        `module.exports = require('./${from}')[${JSON.stringify(id)}]\n`,
      )
    }
  }
}

module.exports = { joinChunks }
