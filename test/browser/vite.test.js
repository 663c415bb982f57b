const { app, binOf, startServer, succeed } = require('../support/app')
const { writeFiles } = require('../support/project')
const { useBrowser, waitForText } = require('./support/browser')
const { BUILT, DEPLOYED, DEPLOYED_SCRIPT, runtimeApp, scriptsOf, shownBy } = require('./support/runtime-app')
const { serve } = require('./support/serve')

const open = useBrowser()
const VITE = binOf('vite')
const OVERLAY = 'vite-error-overlay'

function viteApp(files, options, config = {}) {
  return app({
    'index.html':
      '<!doctype html><html><head></head><body><script type="module" src="/src/index.js"></script></body></html>',
    'vite.config.mjs': `import envbake from 'envbake/vite'
      export default { ...${JSON.stringify(config)}, plugins: [envbake(${JSON.stringify(options)})] }`,
    ...files,
  })
}

const startDevServer = () => startServer([VITE, '--host', '127.0.0.1', '--port', '0'])

/** Vite tells a page nothing of an edit that came before its socket was open. */
async function editOnceConnected(page, files) {
  const isConnected = (message) => message.text() === '[vite] connected.'
  while (!(await page.consoleMessages({ filter: 'since-navigation' })).some(isConnected))
    await page.waitForTimeout(20)
  writeFiles('.', files)
}

async function buildAndServe(dir, base) {
  await succeed(process.execPath, [VITE, 'build'])
  return serve(`${dir}/dist`, base)
}

describe('the dev server', () => {
  test('shows the same values as the build', async () => {
    const dir = viteApp(
      {
        '.env': 'NAME=Shop\nNOTE=\'</script> "é"\'\nPUBLIC_URL=/$NAME\nUNREAD=never-read',
        'src/index.js': `
          const { NOTE, ABSENT = 'fallback' } = process.env
          const values = [process.env.NAME, NOTE, ABSENT, 'NAME' in process.env, { ...process.env }.PUBLIC_URL]
          const hidden = process.env[['UN', 'READ'].join('')]
          document.body.textContent = JSON.stringify([...values, typeof hidden, import.meta.env.BASE_URL])`,
      },
      { expand: true, public: ['PUBLIC_*'] },
    )
    for (const url of [await buildAndServe(dir), await startDevServer()]) {
      const { page, errors } = await open(url)
      expect(errors).toEqual([])
      const shown = JSON.parse(await page.locator('body').textContent())
      expect(shown).toEqual(['Shop', '</script> "é"', 'fallback', true, '/Shop', 'undefined', '/'])
    }
  })

  async function openApp(file) {
    const files = {
      [file]: 'NAME=first',
      [`${file}.example`]: 'NAME=',
      'src/index.js':
        "document.body.append(Object.assign(document.createElement('h1'), { textContent: process.env.NAME }))",
    }
    viteApp(files, { path: file, safe: true })
    const { page } = await open(await startDevServer())
    return { page, edit: (edited) => editOnceConnected(page, { [file]: edited }) }
  }

  // Vite restarts itself for .env, but knows nothing of the other file.
  test.each(['.env', 'config/app.env'])(
    'reloads on an edit of %s, shows a bad one in the overlay, and recovers',
    async (file) => {
      const { page, edit } = await openApp(file)
      await waitForText(page, 'h1', 'first')

      await edit('NAME=second')
      await waitForText(page, 'h1', 'second')

      await edit('OTHER=1')
      await page.locator(OVERLAY).getByText('Missing environment variable: NAME').first().waitFor()

      await edit('NAME=third')
      await waitForText(page, 'h1', 'third')
      expect(await page.locator(OVERLAY).count()).toBe(0)
    },
  )

  test('follows a save that empties the file first and fills it a moment later', async () => {
    const { page, edit } = await openApp('config/app.env')
    await edit('')
    await new Promise((resolve) => setTimeout(resolve, 25))
    writeFiles('.', { 'config/app.env': 'NAME=second' })
    await waitForText(page, 'h1', 'second')
  })
})

describe('runtime', () => {
  const OPTIONS = { runtime: ['API_URL'] }

  test.each([
    ['/app/', 'iife', '{}'],
    ['/app/', 'es', "{ type: 'module' }"],
    ['./', 'es', "{ type: 'module' }"],
  ])(
    'the page and a worker of a build follow env.js, with base %j and worker format %s',
    async (base, format, workerOptions) => {
      const dir = viteApp(runtimeApp(workerOptions), OPTIONS, { base, worker: { format } })
      const url = await buildAndServe(dir, '/app/')

      const built = await open(url)
      expect(await scriptsOf(built.page)).toEqual([
        '/app/env.js',
        expect.stringMatching(/^\/app\/assets\/index/),
      ])
      expect(await shownBy(built)).toEqual(BUILT)

      writeFiles(dir, { 'dist/env.js': DEPLOYED_SCRIPT })
      expect(await shownBy(await open(url))).toEqual(DEPLOYED)
    },
  )

  test('the page and a worker get the values from the dev server, and follow an edit', async () => {
    viteApp(runtimeApp("{ type: 'module' }"), { ...OPTIONS, path: ['edited.env', '.env'] }, { base: '/app/' })
    const opened = await open(await startDevServer())
    expect(await shownBy(opened)).toEqual(BUILT)

    await editOnceConnected(opened.page, { 'edited.env': 'API_URL=https://deployed.example' })
    await waitForText(opened.page, '#page', DEPLOYED.page)
    expect(await shownBy(opened)).toEqual(DEPLOYED)
  })
})
