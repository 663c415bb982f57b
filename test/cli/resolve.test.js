const { project } = require('../support/project')
const { envbake, json } = require('./support')

const YAML = native.require('yaml')
const MASK = '********'

test('resolves a service with its stage, options and parameters', () => {
  const document = [
    'service: shop',
    'provider: { stage: dev }',
    'params: { default: { a: one, b: two } }',
    'custom:',
    '  name: ${self:service}-${sls:stage}-${opt:region}-${param:a}-${param:b}',
    '  size: ${file(./size.json):n}',
  ]
  project({ 'app/serverless.yml': document.join('\n'), 'app/size.json': '{ "n": 2 }' })
  const { custom } = json('resolve app/serverless.yml --stage prod --opt region=eu --param b=x=y')
  expect(custom).toEqual({ name: 'shop-prod-eu-one-x=y', size: 2 })
})

test('its YAML reads the same under both versions', () => {
  const data = { answer: 'no', date: '2012-10-17', version: '1.10', list: [1, null, 'a\nb'] }
  project({ 'a.json': JSON.stringify(data) })
  const { stdout } = envbake('resolve a.json --format yaml')
  expect(stdout).toMatch(/^answer: /)
  for (const version of ['1.1', '1.2']) expect(YAML.parse(stdout, { version })).toEqual(data)
})

test('masks secrets by position, whatever their type and length', () => {
  project({
    'safe.js':
      'module.exports = ({ address }) => ({ secret: true, value: { n: 7, s: "a", o: { k: 1 } }[address] })',
    'a.yml': 'pin: ${safe:n}\nshort: ${safe:s}\nin: [x, "<${safe:n}>"]\nobject: ${safe:o}\nsame: [7, a]\n',
  })
  const args = 'resolve a.yml --source safe=./safe.js'
  const { stdout, stderr } = envbake(args)
  expect(JSON.parse(stdout)).toEqual({
    pin: MASK,
    short: MASK,
    in: ['x', MASK],
    object: MASK,
    same: [7, 'a'],
  })
  expect(stderr).toContain('--reveal')
  expect(json(`${args} --reveal`)).toEqual({
    pin: 7,
    short: 'a',
    in: ['x', '<7>'],
    object: { k: 1 },
    same: [7, 'a'],
  })
})

test('masks what looks like a credential, and what --secret names', () => {
  const lines = [
    'dbPassword: hush-hush',
    'copy: -p${self:dbPassword}',
    'a: x${env:MY_TOKEN}',
    'b: ${env:B}',
    'c: [1]',
  ]
  project({ 'a.yml': [...lines, 'open: 1'].join('\n') }, { MY_TOKEN: 't', B: 'b' })
  expect(json('resolve a.yml --secret B,c')).toEqual({
    dbPassword: MASK,
    copy: MASK,
    a: MASK,
    b: MASK,
    c: [MASK],
    open: 1,
  })
})

test('gives all errors with their lines, and no data', () => {
  project({ 'a.yml': 'a: ${self:x}\nb: ${self:y}\n' })
  expect(envbake('resolve a.yml')).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/^a.yml:1[^]*a.yml:2/),
  })
  expect(envbake('resolve b.yml')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no such file'),
  })
})
