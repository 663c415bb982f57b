// Usage: npm run bench -- [start-up] [cold] [cached] [bundlers] [ssm] [--rounds N]
const assert = require('node:assert/strict')
const { execFileSync } = require('node:child_process')
const fs = require('node:fs')
const os = require('node:os')
const path = require('node:path')
const { parseArgs } = require('node:util')
const { interleave, milliseconds, printTable, ratio, runScript } = require('./measure')
const { createProject, valueOf } = require('./project')

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string' } },
})
const rounds = (usual) => Number(flags.rounds ?? usual)
const SIZES = [1000, 10_000].flatMap((modules) => [100, 10_000].map((variables) => [modules, variables]))

function withProject(modules, variables, work) {
  const { dir, remove } = createProject(modules, variables)
  try {
    return work(dir)
  } finally {
    remove()
  }
}

/** The output is checked, so that a build that does nothing cannot pass for a fast one. */
function build(dir, bundler, variant, ...more) {
  fs.rmSync(path.join(dir, 'dist'), { recursive: true, force: true })
  const sample = runScript('build.js', [bundler, variant, ...more], dir)
  const hasValue = fs.readFileSync(path.join(dir, 'dist/main.js'), 'utf8').includes(valueOf(1))
  assert.equal(hasValue, variant !== 'none' && variant !== 'empty', `${bundler} ${variant}`)
  return sample
}

const PARTS = {
  'start-up'() {
    const samples = withProject(0, 100, (dir) =>
      interleave(['dotenv-webpack', 'envbake'], rounds(41), (name) => runScript('start-up.js', [name], dir)),
    )
    const row = [
      milliseconds(samples['dotenv-webpack']),
      milliseconds(samples.envbake),
      ratio(samples, 'envbake', 'dotenv-webpack'),
    ]
    printTable('Start-up', ['dotenv-webpack', 'envbake', 'ratio'], [row])
  },

  cold() {
    const others = ['envbake', 'guarded', 'dotenv-webpack', 'built-in']
    const rows = SIZES.map(([modules, variables]) => {
      const count = rounds(modules > 1000 ? 11 : 31)
      const samples = withProject(modules, variables, (dir) =>
        interleave(['none', ...others], count, (variant) => build(dir, 'webpack', variant)),
      )
      const cell = (variant) =>
        `${ratio(samples, variant, 'none')}, ${ratio(samples, variant, 'none', 'kilobytes')}`
      return [modules, variables, milliseconds(samples.none), ...others.map(cell)]
    })
    const head = [
      'modules',
      'variables',
      'no plugin',
      'envbake',
      'with `strict` and 50 secrets',
      'dotenv-webpack',
      "webpack's `dotenv`",
    ]
    printTable('Cold build: time, peak memory', head, rows)
  },

  cached() {
    const peers = ['dotenv-webpack', 'built-in']
    // A peer's build of 10,000 modules takes over a minute, so that size gets one row and one round.
    const rows = SIZES.slice(0, 3).map(([modules, variables]) => {
      const samples = withProject(modules, variables, (dir) => {
        const original = fs.readFileSync(path.join(dir, '.env'), 'utf8')
        return interleave(['envbake', ...peers, 'none'], rounds(modules > 1000 ? 1 : 3), (variant, round) => {
          fs.writeFileSync(path.join(dir, '.env'), `${original}APP_NEW_${round}=1\n`)
          return build(dir, 'webpack', variant, 'cached')
        })
      })
      const cells = peers.map((peer) => ratio(samples, 'envbake', peer))
      return [
        modules,
        variables,
        milliseconds(samples.envbake),
        ...cells,
        ratio(samples, 'none', 'dotenv-webpack'),
      ]
    })
    const head = [
      'modules',
      'variables',
      'envbake',
      'against dotenv-webpack',
      "against webpack's `dotenv`",
      'floor: no plugin against dotenv-webpack',
    ]
    printTable('Cached build after one new variable', head, rows)
  },

  bundlers() {
    // One Rollup build of 10,000 modules takes most of a minute, with or without us.
    const sizes = { rspack: 10_000, vite: 10_000, esbuild: 10_000, rollup: 1000 }
    const rows = Object.entries(sizes).map(([bundler, modules]) => {
      const samples = withProject(modules, 100, (dir) =>
        interleave(['define', 'envbake', 'empty'], rounds(7), (variant) => build(dir, bundler, variant)),
      )
      const ratios = ['envbake', 'empty'].map((variant) => ratio(samples, variant, 'define'))
      return [bundler, modules, milliseconds(samples.define), ...ratios]
    })
    printTable(
      'Other bundlers',
      ['bundler', 'modules', 'its `define`', 'envbake', 'floor: an empty plugin'],
      rows,
    )
  },

  ssm() {
    console.log('\n### SSM\n')
    execFileSync(process.execPath, [path.join(__dirname, 'ssm.js'), String(rounds(7))], { stdio: 'inherit' })
  },
}

const unknown = positionals.filter((name) => !Object.hasOwn(PARTS, name))
if (unknown.length > 0) {
  console.error(`There is no benchmark "${unknown[0]}". There are: ${Object.keys(PARTS).join(', ')}.`)
  process.exit(2)
}
console.log(`Node ${process.version}, ${os.availableParallelism()} cores of ${os.cpus()[0].model}`)
for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) PARTS[name]()
