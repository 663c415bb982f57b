// What `npm start` does after it has built the package, on a copy of the example.
const fs = require('node:fs')
const path = require('node:path')
const { binOf, EXAMPLE, exampleApp, run, succeed } = require('../support/app')
const { readFiles, writeFiles } = require('../support/project')

const TYPES = 'src/env.d.ts'
const build = (...flags) => succeed(process.execPath, [binOf('webpack-cli'), ...flags])
const showInlined = () => run(process.execPath, [path.join(native.root, 'scripts/show-inlined.js'), '.'])

test.each(['production', 'development'])(
  'a %s build has no warning and no secret, and writes the committed types',
  async (mode) => {
    exampleApp({ [TYPES]: '' })
    const { stderr, stdout } = await build('--mode', mode)
    expect([stderr, stdout]).toEqual(['', expect.stringContaining('compiled successfully')])
    expect(Object.values(readFiles('dist')).join()).not.toMatch(/rye-starter|DATABASE_PASSWORD/)
    const committed = fs.readFileSync(path.join(EXAMPLE, TYPES), 'utf8')
    expect(fs.readFileSync(TYPES, 'utf8')).toBe(committed.replaceAll('\r\n', '\n'))
  },
)

test('the report follows the output, and fails if the secret is there', async () => {
  const dir = exampleApp({
    '.env.local': 'APP_NAME=Pie',
    'src/index.js': (text) => text.replace('process.env.SUPPORT_EMAIL', 'null'),
  })
  await build()
  const { status, stdout } = await showInlined()
  expect(status).toBe(0)
  expect(stdout).toMatch(
    /Inlined in main\.js:\n +APP_NAME +"Pie" +\.env\.local:1\n +THEME_COLOR .*\n +RELEASE_CHANNEL +"stable"/,
  )
  expect(stdout).toMatch(/In env\.js.*\n +API_URL /)
  expect(stdout).toMatch(/In no output file:\n +SUPPORT_EMAIL .*\n +DATABASE_PASSWORD +\(secret\)/)

  writeFiles(dir, { 'dist/notes.txt': fs.readFileSync('.env') })
  const leaked = await showInlined()
  expect(leaked).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('DATABASE_PASSWORD is in notes.txt'),
  })
  expect(leaked.output).not.toContain('rye-starter')
})
