import type { Place } from '../diagnostics/diagnostic'
import type { MapNode } from '../files/nodes'
import type { Definition, Definitions } from '../resolve/definition'
import { Resolver } from '../resolve/resolver'
import type { Outside, Scope, Source } from '../resolve/scope'
import { attempt, done, type Task } from '../tasks/task'

type Loaders = Readonly<Record<string, () => { source: Source }>>

const LOCAL: Loaders = {
  env: () => require('./env'),
  self: () => require('./self'),
  opt: () => require('./opt'),
  param: () => require('./param'),
  sls: () => require('./sls'),
  strToBool: () => require('./str-to-bool'),
  git: () => require('./git'),
  merge: () => require('./merge'),
  file: () => require('./file'),
}

/** The sources of one load. A source's file is loaded when it is first asked for a value. */
class Registry implements Outside {
  private readonly sources = new Map<string, Source>()
  private decrypter?: Outside['decrypt']
  resolver!: Resolver

  constructor(
    private readonly scope: Scope,
    builtIn: Loaders,
  ) {
    for (const [name, load] of Object.entries(builtIn))
      this.sources.set(name, (request) => load().source(request))
  }

  *prepare(): Task<void> {
    if (!this.scope.settings.options.sources) return
    const { loadCustomSources } = require('./custom') as typeof import('./custom')
    const custom = yield* loadCustomSources(this.resolver, () => resolveLocally(this.resolver))
    for (const [name, source] of custom) this.sources.set(name, source)
  }

  find(name: string): Source | undefined {
    return this.sources.get(name)
  }

  names(): string[] {
    return [...this.sources.keys()]
  }

  decrypt(ciphertext: string, definition: Definition): string {
    const { createDecrypter } = require('./encrypted') as typeof import('./encrypted')
    this.decrypter ??= createDecrypter(this.scope, (key) =>
      this.resolver.noteSecret(key, ['DOTENV_PRIVATE_KEY']),
    )
    return this.decrypter(ciphertext, definition)
  }

  runCommand(script: string, variables: Record<string, string>, place: Place | undefined): Task<string> {
    const { runCommand } = require('./command') as typeof import('./command')
    return done(runCommand(script, variables, place, this.scope))
  }
}

function assemble(builtIn: Loaders, scope: Scope, document: MapNode, definitions?: Definitions): Resolver {
  const registry = new Registry(scope, builtIn)
  return (registry.resolver = new Resolver(scope, registry, document, definitions))
}

export function createResolver(scope: Scope, document: MapNode, definitions?: Definitions): Resolver {
  return assemble(LOCAL, scope, document, definitions)
}

/** For a first look at a document: it reaches no store, runs no command and reports nothing. */
export function createLocalResolver({ settings, system, files }: Scope, document: MapNode): Resolver {
  const options = { ...settings.options, commands: false }
  return assemble(LOCAL, { settings: { ...settings, options }, system, files, report: () => {} }, document)
}

/** The document as written, with those entries of `custom` resolved that need only local sources. */
function* resolveLocally({ scope, document }: Resolver): Task<unknown> {
  const { rawData } = require('../options/config-file') as typeof import('../options/config-file')
  const local = createLocalResolver(scope, document)
  const found = yield* attempt(local.self('custom'))
  const custom: [string, unknown][] = []
  for (const [key, node] of found.ok && found.value?.kind === 'map' ? found.value.entries : []) {
    const outcome = yield* attempt(local.flattener.flatten(node))
    custom.push([key, outcome.ok ? outcome.value.data : rawData(node)])
  }
  return { ...(rawData(document) as object), custom: Object.fromEntries(custom) }
}
