// Looks for each variable's value in the files that the example's build wrote, and prints where it is.
// Usage: node scripts/show-inlined.js FOLDER
const fs = require('node:fs')
const path = require('node:path')
const { parse } = require('@babel/parser')
const { loadEnvSync } = require('envbake/node')

/** A shorter value could be anywhere by chance, so it counts only as a whole string in a script. */
const DISTINCTIVE_LENGTH = 8

function stringsIn(script) {
  const { tokens } = parse(script, { tokens: true })
  return tokens.filter(({ type }) => /^(string|template)$/.test(type.label)).map(({ value }) => value)
}

function readOutput(dir) {
  return fs
    .readdirSync(dir, { recursive: true })
    .filter((name) => fs.statSync(path.join(dir, name)).isFile())
    .map((name) => {
      const text = fs.readFileSync(path.join(dir, name), 'utf8')
      return { name, text, strings: name.endsWith('.js') ? stringsIn(text) : [] }
    })
}

function loadAsTheBuildDid({ mode, plugins }) {
  // Outside a bundler, NODE_ENV takes the place of the mode.
  if (process.env.NODE_ENV !== 'test') process.env.NODE_ENV = mode
  return loadEnvSync(plugins.find((plugin) => plugin.constructor.name === 'Dotenv').config)
}

function locateVariables(loaded, output) {
  return Object.entries(loaded.values).map(([name, value]) => {
    const holds = ({ text, strings }) =>
      strings.includes(value) || (value.length >= DISTINCTIVE_LENGTH && text.includes(value))
    const { isSecret, layers, value: masked } = loaded.explain(name)
    return {
      name,
      isSecret,
      shown: isSecret ? '(secret)' : JSON.stringify(masked),
      origin: layers.find(({ won }) => won).origin,
      files: output.filter(holds).map((file) => file.name),
    }
  })
}

function heading({ files }) {
  if (files.length === 0) return 'In no output file'
  return files.join() === 'env.js'
    ? 'In env.js, which a deployment can replace'
    : `Inlined in ${files.join(', ')}`
}

function print(variables) {
  const widthOf = (key) => Math.max(...variables.map((variable) => variable[key].length)) + 2
  const row = ({ name, shown, origin }) =>
    `  ${name.padEnd(widthOf('name'))}${shown.padEnd(widthOf('shown'))}${origin}`
  for (const title of new Set(variables.map(heading))) {
    console.log([`\n${title}:`, ...variables.filter((one) => heading(one) === title).map(row)].join('\n'))
  }
}

const config = require(path.resolve(process.argv[2], 'webpack.config.js'))
const loaded = loadAsTheBuildDid(config)
const output = readOutput(config.output.path)
const variables = locateVariables(loaded, output)

console.log(
  `\nSearched the ${output.length} files in ${path.relative('.', config.output.path)} (stage ${loaded.stage}).`,
)
print(variables)
for (const { name, files } of variables.filter(({ isSecret, files }) => isSecret && files.length > 0)) {
  console.error(`\nThe secret ${name} is in ${files.join(', ')}. Do not publish this build.`)
  process.exitCode = 1
}
