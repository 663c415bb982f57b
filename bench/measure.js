const { execFileSync } = require('node:child_process')
const path = require('node:path')

const median = (numbers) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)]

/** Runs one of this folder's scripts in a process of its own, and gives the figures that it prints. */
function runScript(script, args, cwd) {
  const printed = execFileSync(process.execPath, [path.join(__dirname, script), ...args], {
    cwd,
    encoding: 'utf8',
  })
  return JSON.parse(printed.trim().split('\n').at(-1))
}

/** Samples by variant. The order rotates from round to round, and a first round warms up. */
function interleave(variants, rounds, measure) {
  const samples = Object.fromEntries(variants.map((variant) => [variant, []]))
  for (let round = 0; round <= rounds; round++) {
    for (let step = 0; step < variants.length; step++) {
      const variant = variants[(round + step) % variants.length]
      const sample = measure(variant, round)
      if (round > 0) samples[variant].push(sample)
    }
  }
  return samples
}

/** The median of the rounds' ratios, with their middle half for the time. */
function ratio(samples, variant, base, field = 'ms') {
  const ratios = samples[variant]
    .map((sample, round) => sample[field] / samples[base][round][field])
    .sort((a, b) => a - b)
  const [low, middle, high] = [0.25, 0.5, 0.75].map((share) =>
    ratios[Math.floor(ratios.length * share)].toFixed(2),
  )
  return field === 'ms' ? `${middle} (${low}–${high})` : middle
}

const milliseconds = (samples) =>
  `${median(samples.map(({ ms }) => ms)).toFixed(samples[0].ms < 100 ? 1 : 0)} ms`

function printTable(title, head, rows) {
  const line = (cells) => `| ${cells.join(' | ')} |`
  console.log([`\n### ${title}\n`, line(head), line(head.map(() => '---')), ...rows.map(line)].join('\n'))
}

module.exports = { interleave, median, milliseconds, printTable, ratio, runScript }
