// Resolves 100 SSM parameters with envbake and with osls, against a loopback server that takes 50 ms a reply.
// Usage: node bench/ssm.js [runs]
const assert = require('node:assert/strict')
const { execFile } = require('node:child_process')
const fs = require('node:fs')
const os = require('node:os')
const path = require('node:path')
const { setTimeout: sleep } = require('node:timers/promises')
const { promisify } = require('node:util')
const YAML = require('yaml')
const { fakeAws } = require('../test/support/fake-aws')
const { listen } = require('../test/support/loopback')
const { writeFiles } = require('../test/support/project')
const { median } = require('./measure')

const PARAMETERS = 100
const REPLY_MS = 50
const RUNS = Number(process.argv[2] ?? 7)
const MOST_REQUESTS = 10
const LARGEST_SHARE = 1 / 5

function binOf(manifest, name) {
  const { bin } = require(manifest)
  return path.resolve(require.resolve(manifest), '..', bin[name] ?? bin)
}

const TOOLS = [
  { name: 'envbake resolve', args: [binOf('../package.json', 'envbake'), 'resolve', 'serverless.yml'] },
  {
    name: `osls ${require('osls/package.json').version} print`,
    args: [binOf('osls/package.json', 'osls'), 'print'],
  },
]

const indexes = Array.from({ length: PARAMETERS }, (_, index) => index)
const custom = (valueOf) => Object.fromEntries(indexes.map((index) => [`p${index}`, valueOf(index)]))
const EXPECTED = custom((index) => `value-${index}`)

const service = (values) =>
  YAML.stringify({ service: 'bench', provider: { name: 'aws', region: 'us-east-1' }, custom: values })

/** One whole process. Its output is checked, so that a quick failure cannot pass for speed. */
async function measure({ args }, cwd, server) {
  const env = {
    PATH: process.env.PATH,
    HOME: cwd,
    USERPROFILE: cwd,
    AWS_ENDPOINT_URL: server.url,
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_ACCESS_KEY_ID: 'testing',
    AWS_SECRET_ACCESS_KEY: 'testing',
  }
  server.requests.length = 0
  const start = performance.now()
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd, env })
  const ms = performance.now() - start
  assert.deepEqual(YAML.parse(stdout).custom, EXPECTED)
  return { ms, requests: server.requests.length }
}

async function compare(dir, server) {
  writeFiles(dir, {
    'remote/serverless.yml': service(custom((index) => `\${ssm:/bench/${index}}`)),
    'plain/serverless.yml': service(EXPECTED),
  })
  const samples = TOOLS.map(() => [])
  for (let run = 0; run <= RUNS; run++) {
    for (const [index, tool] of TOOLS.entries()) {
      const remote = await measure(tool, path.join(dir, 'remote'), server)
      const plain = await measure(tool, path.join(dir, 'plain'), server)
      // The first run only warms the disk cache.
      if (run > 0) samples[index].push({ ...remote, startUpMs: plain.ms })
    }
  }
  return samples.map((runs, index) => ({
    name: TOOLS[index].name,
    requests: Math.max(...runs.map(({ requests }) => requests)),
    ms: median(runs.map(({ ms }) => ms)),
    startUpMs: median(runs.map(({ startUpMs }) => startUpMs)),
  }))
}

function report([ours, theirs]) {
  console.log(
    `${PARAMETERS} SSM parameters at ${REPLY_MS} ms a reply. Whole processes, medians of ${RUNS} interleaved runs.\n`,
  )
  console.log(
    '| command | requests | time | start-up alone (no parameters) | share of osls |\n|---|--:|--:|--:|--:|',
  )
  for (const { name, requests, ms, startUpMs } of [ours, theirs])
    console.log(
      `| \`${name}\` | ${requests} | ${Math.round(ms)} ms | ${Math.round(startUpMs)} ms | ${(ms / theirs.ms).toFixed(2)} |`,
    )
  const isMet = ours.requests <= MOST_REQUESTS && ours.ms <= theirs.ms * LARGEST_SHARE
  console.log(
    `\nTarget: at most ${MOST_REQUESTS} requests and ${LARGEST_SHARE} of the time. ${isMet ? 'Met' : 'Missed'}.`,
  )
}

async function main() {
  const parameters = Object.fromEntries(indexes.map((index) => [`/bench/${index}`, `value-${index}`]))
  const server = await listen(fakeAws({ parameters }, (_, __, proceed) => sleep(REPLY_MS).then(proceed)))
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'envbake-bench-'))
  try {
    report(await compare(dir, server))
  } finally {
    await server.close()
    fs.rmSync(dir, { recursive: true, force: true })
  }
}

main()
