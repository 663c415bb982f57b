const { randomUUID } = require('node:crypto')
const { build, read } = require('../support/build')
const { isolatedProject, loadValues, many, problemsOf, withProviders } = require('../support/stores')

const id = `envbake-${randomUUID()}`
const CLIENTS = {
  ssm: 'SSM',
  s3: 'S3',
  cloudformation: 'CloudFormation',
  'secrets-manager': 'SecretsManager',
  sts: 'STS',
}
const removals = []

function connect(service, region = 'us-east-1') {
  return new (native.require(`@aws-sdk/client-${service}`)[CLIENTS[service]])({
    region,
    forcePathStyle: true,
  })
}

async function put(name, Value, Type = 'String', region) {
  const ssm = connect('ssm', region)
  const Name = `/${id}/${name}`
  const { Version } = await ssm.putParameter({ Name, Value, Type, Overwrite: true })
  if (Version === 1) removals.push(() => ssm.deleteParameter({ Name }))
  return Name
}

afterAll(async () => {
  for (const remove of removals.reverse()) await remove()
})

test('parameters of every type, over several batches', async () => {
  for (let i = 0; i < 23; i++) await put(`many/${i}`, `v${i}`)
  const values = await loadValues({
    ...many(23, (i) => [`V${i}`, `\${ssm:/${id}/many/${i}}`]),
    LIST: `\${ssm:${await put('list', 'a,b', 'StringList')}}`,
    JSON: `\${ssm:${await put('json', '{ "a": 1.10 }', 'SecureString')}}`,
    GONE: `\${ssm:/${id}/gone, none}`,
    SEALED: `\${ssm(noDecrypt):/${id}/json}`,
  })
  expect(values).toEqual({
    ...many(23, (i) => [`V${i}`, `v${i}`]),
    LIST: 'a,b',
    JSON: '{ "a": 1.10 }',
    GONE: 'none',
    SEALED: expect.not.stringMatching(/^\{/),
  })
})

test('versions, labels and ARNs of one parameter', async () => {
  for (const value of ['one', 'two', 'three']) await put('versioned', value)
  const Name = `/${id}/versioned`
  await connect('ssm').labelParameterVersion({ Name, ParameterVersion: 2, Labels: ['live'] })
  const { ARN } = (await connect('ssm').getParameter({ Name })).Parameter
  const names = [Name, `${Name}:1`, `${Name}:live`, ARN, `${Name}:9`]
  const values = await loadValues(many(names.length, (i) => [`V${i}`, `\${ssm:${names[i]}, none}`]))
  expect(Object.values(values)).toEqual(['three', 'one', 'two', 'three', 'none'])
})

test('two regions in one load', async () => {
  const name = await put('where', 'us')
  await put('where', 'eu', 'String', 'eu-west-1')
  const options = withProviders({ europe: { type: 'aws', region: 'eu-west-1' } })
  const values = await loadValues(
    { A: `\${ssm:${name}}`, B: `\${ssm(eu-west-1):${name}}`, C: `\${europe:ssm:${name}}` },
    options,
  )
  expect(values).toEqual({ A: 'us', B: 'eu', C: 'eu' })
})

test('a profile that assumes a role reads another account', async () => {
  const role = 'role_arn=arn:aws:iam::210987654321:role/reader\nsource_profile=base'
  const files = {
    '.aws/config': `[profile other]\n${role}\n`,
    '.aws/credentials': '[base]\naws_access_key_id=testing\naws_secret_access_key=testing\n',
  }
  const name = await put('ours', 'ours')
  const variables = { A: '${other:accountId}', B: `\${other:ssm:${name}, none}`, C: `\${ssm:${name}}` }
  const values = await loadValues(variables, {
    files,
    ...withProviders({ other: { type: 'aws', profile: 'other' } }),
  })
  expect(values).toEqual({ A: '210987654321', B: 'none', C: 'ours' })
})

test('a secret of Secrets Manager stays out of a browser bundle', async () => {
  const manager = connect('secrets-manager')
  await manager.createSecret({ Name: id, SecretString: '{"password":"hunter2-of-the-manager"}' })
  removals.push(() => manager.deleteSecret({ SecretId: id, ForceDeleteWithoutRecovery: true }))
  isolatedProject()
  const reference = `ssm:/aws/reference/secretsmanager/${id}`
  const options = {
    path: false,
    custom: { db: `\${${reference}}` },
    env: { A: '${custom.db.password}', B: `\${${reference}-gone, none}` },
  }
  const refused = await build({ source: read('A'), options })
  expect(refused.errors).toMatch(/secret/)
  expect(refused.errors + refused.output).not.toContain('hunter2')
  expect((await build({ source: read('A', 'B'), options, target: 'node' })).run({})).toEqual([
    'hunter2-of-the-manager',
    'none',
  ])
})

test('objects and a Terraform state in S3', async () => {
  const s3 = connect('s3')
  await s3.createBucket({ Bucket: id })
  removals.push(() => s3.deleteBucket({ Bucket: id }))
  const objects = { 'a b/é+.txt': 'héllo\n', state: '{"version":4,"outputs":{"url":{"value":"from-state"}}}' }
  for (const [Key, Body] of Object.entries(objects)) {
    await s3.putObject({ Bucket: id, Key, Body })
    removals.push(() => s3.deleteObject({ Bucket: id, Key }))
  }
  const options = withProviders({ infra: { type: 'terraform', backend: 's3', bucket: id, key: 'state' } })
  const values = await loadValues(
    { A: `\${s3:${id}/a b/é+.txt}`, B: `\${s3:${id}/gone, none}`, C: '${infra:outputs:url}' },
    options,
  )
  expect(values).toEqual({ A: 'héllo\n', B: 'none', C: 'from-state' })
  expect(await problemsOf(loadValues({ A: `\${s3:${id}-gone/a, x}` }))).toEqual([
    expect.stringMatching('NoSuchBucket'),
  ])
})

test('the outputs of a stack', async () => {
  const cloudFormation = connect('cloudformation')
  const template = {
    Resources: { Topic: { Type: 'AWS::SNS::Topic', Properties: { TopicName: id } } },
    Outputs: { Topic: { Value: { Ref: 'Topic' } } },
  }
  await cloudFormation.createStack({ StackName: id, TemplateBody: JSON.stringify(template) })
  removals.push(() => cloudFormation.deleteStack({ StackName: id }))
  const { Account } = await connect('sts').getCallerIdentity({})
  const arn = `arn:aws:sns:us-east-1:${Account}:${id}`
  const values = await loadValues({
    A: `\${cf:${id}.Topic}`,
    B: `arn:\${aws:partition}:sns:\${aws:region}:\${aws:accountId}:${id}`,
    C: `\${cf:${id}.Gone, none}`,
    D: `\${cf:${id}-gone.Topic, none}`,
  })
  expect(values).toEqual({ A: arn, B: arn, C: 'none', D: 'none' })
})
