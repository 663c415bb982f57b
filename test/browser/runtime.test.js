const { build, read, watch } = require('../support/build')
const { writeFiles } = require('../support/project')
const { useBrowser } = require('./support/browser')
const { BUILT, DEPLOYED, DEPLOYED_SCRIPT, runtimeApp, scriptsOf, shownBy } = require('./support/runtime-app')
const { serve } = require('./support/serve')

const open = useBrowser()

function htmlPlugin(bundler, isModule) {
  const Plugin = bundler.HtmlRspackPlugin ?? native.require('html-webpack-plugin')
  return new Plugin({ scriptLoading: isModule ? 'module' : 'defer' })
}

/** Builds the app into a folder, which it gives. */
async function buildSite(host, { publicPath = 'auto', folder = '', isModule = false } = {}) {
  const { dir, files, errors } = await build(
    {
      files: runtimeApp(isModule ? "{ type: 'module' }" : '{}'),
      options: { runtime: ['API_URL'] },
      mode: 'production',
      config: (bundler) => ({
        experiments: isModule && host === 'webpack' ? { outputModule: true } : {},
        output: {
          publicPath,
          module: isModule,
          filename: `${folder}main.js`,
          chunkFilename: `${folder}[id].js`,
        },
        optimization: { minimize: false },
        plugins: [htmlPlugin(bundler, isModule)],
      }),
    },
    host,
  )
  expect(errors).toBe('')
  // Without module output, a bundler turns a module worker into a classic one.
  expect(/type: *["']module["']/.test(files[`${folder}main.js`])).toBe(isModule)
  writeFiles(`${dir}/site`, files)
  return `${dir}/site`
}

describe.each(['webpack', 'rspack'])('%s', (host) => {
  const layouts = ['classic', 'module'].flatMap((worker) =>
    ['auto', '/app/'].flatMap((publicPath) =>
      ['', 'static/js/'].map((folder) => [worker, publicPath, folder]),
    ),
  )

  test.each(layouts)(
    'the page and a %s worker follow env.js, with publicPath %j and scripts in %j',
    async (worker, publicPath, folder) => {
      const site = await buildSite(host, { publicPath, folder, isModule: worker === 'module' })
      const url = await serve(site, '/app/')
      // With a fixed public path, the page may be at any route.
      const address = publicPath === 'auto' ? url : `${url}orders/7`

      const built = await open(address)
      expect(await scriptsOf(built.page)).toEqual(['/app/env.js', `/app/${folder}main.js`])
      expect(await shownBy(built)).toEqual(BUILT)

      writeFiles(site, { 'env.js': DEPLOYED_SCRIPT })
      expect(await shownBy(await open(address))).toEqual(DEPLOYED)
    },
  )

  test.each([
    ['development', true],
    ['production', false],
  ])(
    'a watcher in %s changes the bundle with env.js, so that a dev server reloads: %s',
    async (mode, changes) => {
      const watcher = watch(
        { source: read('A'), files: { '.env': 'A=one' }, options: { runtime: ['A'] }, mode },
        host,
      )
      const before = await watcher.next()
      const after = await watcher.next({ '.env': 'A=edited' })
      expect([before.run(), after.run()]).toEqual([['one'], ['edited']])
      expect(after.files['main.js'] !== before.files['main.js']).toBe(changes)
    },
  )

  test('a page without env.js gets an error that says so', async () => {
    const site = await buildSite(host)
    writeFiles(site, { 'index.html': '<body><script src="main.js"></script></body>' })
    const { page, errors } = await open(await serve(site))
    expect(errors).toEqual([expect.stringContaining('env.js was not loaded')])
    expect(await page.locator('#page').count()).toBe(0)
  })

  test('a worker that finds no env.js gets that error too', async () => {
    const site = await buildSite(host)
    writeFiles(site, { 'env.js': null })
    const { page } = await open(await serve(site))
    expect(await page.locator('#worker').textContent()).toMatch(/^failed: .*env\.js was not loaded/)
  })
})
