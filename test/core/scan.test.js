const fc = require('fast-check')

const { SecretScanner } = native.require('./dist/expose/scan')
const { looksLikeCredential } = native.require('./dist/diagnostics/credentials')

const json = (text) => JSON.stringify(text)
const SPELLINGS = {
  raw: (text) => text,
  JSON: json,
  'JSON in JSON': (text) => json(json(text)),
  URL: encodeURIComponent,
  form: (text) => new URLSearchParams({ a: text }).toString(),
  base64: (text) => Buffer.from(text).toString('base64'),
  base64url: (text) => Buffer.from(text).toString('base64url'),
  'an inline map': (text) => Buffer.from(json(json(text))).toString('base64'),
  'UTF-16': (text) => Buffer.from(text, 'utf16le'),
}
const text = (minLength, maxLength) =>
  fc.string({ unit: fc.constantFrom(...'abcXYZ019 /+"\'\\<&%é€\n'), minLength, maxLength })

test.each(Object.keys(SPELLINGS))('any secret of 8 characters is found at any offset in %s', (name) => {
  const property = fc.property(text(8, 20), text(0, 9), text(0, 4), (secret, before, after) => {
    const scanner = new SecretScanner([[secret, ['KEY']]])
    expect(scanner.scan('f', SPELLINGS[name](before + secret + after))).toHaveLength(1)
    expect(scanner.scan('f', SPELLINGS[name](`${secret.slice(0, 4)}~${secret.slice(4)}`))).toHaveLength(0)
  })
  fc.assert(property, { seed: 20261220, numRuns: 60 })
})

test.each([
  'CLIENT_SECRET',
  'DB_PASSWORD',
  'DB_PASS',
  'PGPASSWORD',
  'NPM_TOKEN',
  'AWS_SECRET_ACCESS_KEY',
  'JWT_PRIVATE_KEY',
  'STRIPE_SECRET_KEY_LIVE',
  'SUPABASE_SERVICE_ROLE_KEY',
  'clientSecret',
  'GITHUB_PAT',
  'MYSQL_PWD',
  'GOOGLE_CREDENTIALS',
  'SSH_KEY',
  'db.connection-string',
  'NEXT_PUBLIC_CLIENT_SECRET',
])('%s looks like a credential', (name) => expect(looksLikeCredential(name)).toBe(true))

test.each([
  'API_KEY',
  'FIREBASE_API_KEY',
  'STRIPE_PUBLISHABLE_KEY',
  'SUPABASE_ANON_KEY',
  'RECAPTCHA_SITE_KEY',
  'MAPBOX_ACCESS_TOKEN',
  'DD_CLIENT_TOKEN',
  'TOKEN_URL',
  'PASSWORD_MIN_LENGTH',
  'SHOW_PASSWORD',
  'SENTRY_DSN',
  'BYPASS',
  'PWD',
  'PATH',
])('%s does not', (name) => expect(looksLikeCredential(name)).toBe(false))
