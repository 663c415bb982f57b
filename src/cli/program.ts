import { Command, Option } from 'commander'
import { addFlags, ALL_FLAGS, filled, pairs, patterns, readOptions, type FlagName } from './flags'
import type { Run } from './invocation'
import { emit } from './output'
import { Subcommand } from './subcommand'

interface CommandSpec {
  summary: string
  /** The name and the help of its argument. */
  argument?: [string, string]
  own?: Option[]
  /** @default all */
  shared?: FlagName[]
  examples: string[]
}

const format = (...choices: string[]): Option =>
  new Option('--format <format>', 'the format of the output').choices(choices).default(choices[0])
const reveal = (): Option => new Option('--reveal', 'show secrets too')

/** Each has a file of its name in commands/. */
const COMMANDS: Record<string, CommandSpec> = {
  check: {
    summary: 'validate the environment',
    examples: ['--safe --strict', '--stage production --cascade --systemvars'],
  },
  print: {
    summary: 'show the variables, with secrets masked',
    own: [format('table', 'json', 'dotenv', 'shell'), reveal()],
    examples: ['--stage staging --cascade', '-f .env.local -f .env --format json'],
  },
  explain: {
    summary: 'show how a variable gets its value',
    argument: ['<name>', 'the variable'],
    own: [reveal()],
    examples: ['API_URL', '--cascade --expand DATABASE_URL --reveal'],
  },
  run: {
    summary: 'run a command with the variables',
    argument: ['<command...>', 'the program and its arguments; no shell reads them'],
    own: [new Option('--override', 'let the files win over the real environment')],
    examples: ['-- node server.js', '--override -f .env.test -- npm test'],
  },
  export: {
    summary: 'write the real values, secrets included',
    own: [
      format('dotenv', 'json', 'shell'),
      new Option('--out <file>', 'write to this file, with mode 0600, and not to stdout').argParser(filled),
      new Option('--overwrite', 'replace the file if it exists'),
    ],
    examples: ['--stage production --cascade --out deploy.env', '--format shell'],
  },
  types: {
    summary: 'write TypeScript declarations',
    own: [
      new Option('--out <file>', 'write to this file (default: the `types` option, else stdout)').argParser(
        filled,
      ),
      new Option('--types <file>', 'the same, but relative to --dir').argParser(filled).conflicts('out'),
      new Option('--no-types', 'write to stdout, whatever the config file says').conflicts('out'),
    ],
    examples: ['--safe --out src/env.d.ts', '--prefix import.meta.env. --convert schema'],
  },
  resolve: {
    summary: 'print a YAML or JSON file with every ${…} resolved',
    argument: ['<file>', 'the document, such as serverless.yml'],
    own: [
      format('json', 'yaml'),
      reveal(),
      new Option('--source <name=module>', 'a custom ${name:…} source').argParser(pairs),
    ],
    shared: ['stage', 'opt', 'param', 'secret', 'commands', 'silent'],
    examples: ['serverless.yml --stage prod --param domain=example.com', 'app.json --format yaml --reveal'],
  },
  encrypt: {
    summary: 'encrypt the values of an env file, as dotenvx does',
    own: [
      new Option('--include <patterns>', 'encrypt only these variables').argParser(patterns),
      new Option('--exclude <patterns>', 'leave these variables readable').argParser(patterns),
    ],
    shared: ['path', 'dir', 'config', 'encoding', 'silent'],
    examples: ['-f .env.production', "--exclude 'PUBLIC_*'"],
  },
  inject: {
    summary: 'rewrite env.js in a built folder',
    argument: ['<dir>', 'the folder that holds env.manifest.json'],
    shared: ['path', 'encoding', 'expand', 'public', 'strict', 'silent'],
    examples: ['dist', '/usr/share/nginx/html -f staging.env'],
  },
}

const FLAG_NOTES = `
Patterns are names, * globs or one /RegExp/. Separate them with commas, or repeat the flag.
Flags win over the config file. Turn a switch off with its --no- form, such as --no-safe.`

const PROGRAM_NOTES = `
Exit status: 0 on success, 1 for a bad environment, 2 for bad usage.

Examples:
  envbake check --safe
  envbake run -- node server.js
  envbake export --help`

function createCommand(name: string, spec: CommandSpec, setStatus: (status: number) => void): Command {
  const { summary, argument, own = [], shared = ALL_FLAGS, examples } = spec
  const command = new Subcommand(name).description(summary)
  if (argument) command.argument(...argument)
  for (const option of own) command.addOption(option)
  addFlags(command, shared)
  if (shared === ALL_FLAGS) command.addHelpText('after', FLAG_NOTES)
  command.addHelpText(
    'after',
    ['\nExamples:', ...examples.map((one) => `  envbake ${name} ${one}`)].join('\n'),
  )
  return command.action(async () => {
    const options = readOptions(command, shared)
    const { run } = require(`./commands/${name}`) as { run: Run }
    setStatus((await run({ args: command.args, flags: command.opts(), options })) ?? 0)
  })
}

export function createProgram(setStatus: (status: number) => void): Command {
  const { version } = require('../../package.json') as { version: string }
  const program = new Command('envbake')
    .description('One checked environment for the bundle, the server, the tests and the shell.')
    .version(version, '-v, --version')
    .addHelpText('after', PROGRAM_NOTES)
    .showHelpAfterError('Run with --help for usage.')
    .configureOutput({ writeOut: emit })
    .enablePositionalOptions()
    .exitOverride()
  for (const [name, spec] of Object.entries(COMMANDS)) {
    const command = createCommand(name, spec, setStatus).copyInheritedSettings(program)
    program.addCommand(command.passThroughOptions(name === 'run'))
  }
  return program
}
