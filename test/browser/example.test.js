const fs = require('node:fs')
const { binOf, exampleApp, run, startServer, succeed } = require('../support/app')
const { readFiles, writeFiles } = require('../support/project')
const { useBrowser, waitForText } = require('./support/browser')
const { serve } = require('./support/serve')

const open = useBrowser()
const WEBPACK = binOf('webpack-cli')
const VALUES = {
  APP_NAME: 'Corner Bakery',
  THEME_COLOR: '#b4501e',
  SUPPORT_EMAIL: 'hello@bakery.example',
  RELEASE_CHANNEL: 'stable',
  API_URL: 'https://api.bakery.example',
  BANNER: '',
}
const MARKUP = `</script><img src=x> "Zoë's" & co`

async function valuesOn(url) {
  const { page, errors } = await open(url)
  expect(errors).toEqual([])
  expect(await page.locator('img').count()).toBe(0)
  const pairs = await page
    .locator('dd')
    .evaluateAll((all) => all.map((one) => [one.dataset.env, one.textContent]))
  return Object.fromEntries(pairs)
}

async function buildAndServe(changes, env) {
  const dir = exampleApp(changes)
  await succeed(process.execPath, [WEBPACK], { env })
  return serve(`${dir}/dist`)
}

describe('the built example', () => {
  test('shows its values', async () => {
    const url = await buildAndServe()
    expect(await valuesOn(url)).toEqual(VALUES)
    const { page } = await open(url)
    const colour = await page.locator('.eyebrow').evaluate((one) => globalThis.getComputedStyle(one).color)
    expect([await page.title(), colour]).toEqual(['Corner Bakery', 'rgb(180, 80, 30)'])
  })

  test('shows the values of a stage and of .env.local, as text', async () => {
    const url = await buildAndServe({ '.env.local': `APP_NAME=\`${MARKUP}\`` }, { ENVBAKE_STAGE: 'staging' })
    expect(await valuesOn(url)).toEqual({
      ...VALUES,
      APP_NAME: MARKUP,
      RELEASE_CHANNEL: 'beta',
      API_URL: 'https://api.staging.bakery.example',
      BANNER: 'This is staging. Orders placed here are not baked.',
    })
  })

  test('is built once, and shows each set of values that is injected', async () => {
    const url = await buildAndServe()
    const built = readFiles('dist')
    // A server has the built folder and nothing else.
    writeFiles('.', {
      '.env': null,
      '.env.example': null,
      'live.env': 'API_URL=https://live.example\nAPP_NAME=Other',
    })
    const inject = (flags, env) =>
      succeed(process.execPath, [binOf('envbake'), 'inject', 'dist', ...flags], { env })

    await inject([], { API_URL: 'https://preview.example', BANNER: MARKUP })
    expect(await valuesOn(url)).toEqual({ ...VALUES, API_URL: 'https://preview.example', BANNER: MARKUP })

    await inject(['-f', 'live.env'])
    expect(await valuesOn(url)).toEqual({ ...VALUES, API_URL: 'https://live.example' })
    expect(readFiles('dist')).toEqual({ ...built, 'env.js': expect.any(String) })
  })
})

describe('the webpack CLI fails with a place and no stack trace', () => {
  test.each([
    [
      'when a variable is missing',
      { '.env': (text) => text.replace(/^SUPPORT_EMAIL=.*$/m, '') },
      /\.env\.example:\d+: Missing environment variable: SUPPORT_EMAIL/,
    ],
    [
      'when a read is mistyped',
      { 'src/index.js': 'console.log(process.env.APP_NAEM)' },
      /src\/index\.js:1:\d+: Missing environment variable: APP_NAEM\n.*Did you mean APP_NAME/,
    ],
    [
      'when the page reads the secret',
      { 'src/index.js': 'console.log(process.env.DATABASE_PASSWORD)' },
      /src\/index\.js:1:\d+: .*DATABASE_PASSWORD/,
    ],
  ])('%s', async (_, changes, message) => {
    exampleApp(changes)
    const { status, output } = await run(process.execPath, [WEBPACK])
    expect(output).toMatch(message)
    expect(output).not.toMatch(/^\s+at |rye-starter/m)
    expect(status).toBeGreaterThan(0)
    expect(fs.existsSync('dist/main.js')).toBe(false)
  })
})

describe('webpack-dev-server', () => {
  const OVERLAY = '#webpack-dev-server-client-overlay'
  const startDevServer = (...flags) =>
    startServer([WEBPACK, 'serve', '--mode', 'development', '--port', '0', ...flags])
  const overlayWith = (page, text) => page.frameLocator(OVERLAY).getByText(text).waitFor()

  test('shows a bad edit in the overlay, and the next good edit clears it', async () => {
    const dir = exampleApp()
    const env = fs.readFileSync('.env', 'utf8')
    const { page } = await open(await startDevServer())
    await waitForText(page, 'dd[data-env=RELEASE_CHANNEL]', 'nightly')
    expect(await page.locator(OVERLAY).count()).toBe(0)

    writeFiles(dir, { '.env': env.replace(/^APP_NAME=.*$/m, '') })
    await overlayWith(page, 'Missing environment variable: APP_NAME')

    writeFiles(dir, { '.env': env.replace('Corner Bakery', 'Night Bakery') })
    await waitForText(page, 'h1', 'Night Bakery')
    expect(await page.locator(OVERLAY).count()).toBe(0)
  })

  test('starts with a bad .env, and recovers', async () => {
    const dir = exampleApp({ '.env.local': 'THEME_COLOR=red' })
    const { page } = await open(await startDevServer())
    await overlayWith(page, /\.env\.local:1: .*THEME_COLOR/)

    writeFiles(dir, { '.env.local': null })
    await waitForText(page, 'dd[data-env=THEME_COLOR]', '#b4501e')
    await page.locator(OVERLAY).waitFor({ state: 'detached' })
  })

  test.each(['--hot', '--no-hot'])('shows an edit that changes only env.js, with %s', async (flag) => {
    const dir = exampleApp()
    const { page } = await open(await startDevServer(flag))
    await waitForText(page, 'dd[data-env=API_URL]', 'http://localhost:3000')

    writeFiles(dir, { '.env.local': 'API_URL=http://localhost:4000' })
    await waitForText(page, 'dd[data-env=API_URL]', 'http://localhost:4000')
    expect(await page.locator(OVERLAY).count()).toBe(0)
  })
})
