import { looksLikeCredential } from '../diagnostics/credentials'
import { advice, fault, type Diagnostic } from '../diagnostics/diagnostic'
import { maskSecrets } from '../diagnostics/mask'
import { findNearest } from '../diagnostics/nearest'
import type { Secrecy } from '../files/nodes'
import { createMatcher, literalNames } from '../options/patterns'
import { secrecyOfName } from '../options/settings'
import { plainText } from '../resolve/definition'
import type { Scope } from '../resolve/scope'
import { isSensitive, showSecrecy, type Variable, type Variables } from '../resolve/variable'
import type { Declarations } from './declaration'

interface Known extends Pick<Scope, 'settings' | 'system'> {
  variables: Variables
  declarations: Declarations
}

/** Shorter overridden values and JSON members are stand-ins such as "postgres". */
const SHORTEST_PART = 12

export function refuseRuntimeSecrets({ settings, variables, declarations }: Known): Diagnostic[] {
  const names = new Set([
    ...variables.keys(),
    ...declarations.keys(),
    ...literalNames(settings.options.runtime),
  ])
  return [...names].filter(settings.isRuntime).flatMap((name) => {
    const variable = variables.get(name)
    const secret = variable?.secret ?? secrecyOfName(name, settings)
    if (!secret) return []
    const message = `${name} is secret (${showSecrecy(secret)}), so it cannot be in \`runtime\`: anybody can read env.js.`
    const remedy = 'Take it out of `runtime`, or list it in `public` if it is no secret.'
    return [fault('secret-at-runtime', message, remedy, variable?.definition.place)]
  })
}

/** A slip in `secret` guards nothing, and nothing else would show it. */
export function warnOfMistypedSecrets({ settings, system, variables, declarations }: Known): Diagnostic[] {
  const names = [...variables.keys(), ...declarations.keys()]
  return (settings.options.secret ?? []).flatMap((pattern) => {
    if (typeof pattern !== 'string' || pattern.startsWith('/')) return []
    const matches = createMatcher([pattern])
    if (names.some(matches) || Object.keys(system).some(matches)) return []
    const unguarded = names.filter((name) => !settings.isSecret(name) && !settings.isPublic(name))
    const matchesLoosely = createMatcher([pattern.trim().toUpperCase()])
    const meant =
      unguarded.find((name) => matchesLoosely(name.toUpperCase())) ?? findNearest(pattern, unguarded)
    const message = `${JSON.stringify(pattern)} in \`secret\` matches no variable.`
    return meant ? [advice('unmatched-secret', message, `Did you mean ${meant}? It is not guarded now.`)] : []
  })
}

/** The passwords and keys inside a secret that is JSON. A bundler prints an imported JSON file in its own way. */
function credentialsIn(secret: string): string[] {
  if (!/^\s*[[{]/.test(secret)) return []
  const found: string[] = []
  try {
    JSON.parse(secret, (key, value: unknown) => {
      if (typeof value === 'string' && value.length >= SHORTEST_PART && looksLikeCredential(key))
        found.push(value)
      return value
    })
  } catch {
    // It is no JSON, and is looked for as a whole.
  }
  return found
}

/**
 * Every text that must stay out of a browser's files. Every secret variable is among `candidates`, and
 * `pieces` are the secrets that went into values.
 */
export function collectSecrets(
  { settings, system, variables }: Known,
  candidates: Iterable<Variable>,
  pieces: ReadonlyMap<string, Secrecy> = new Map(),
): Map<string, Secrecy> {
  const secrets = new Map<string, Secrecy>()
  for (const { name, value, secret, definition } of candidates) {
    if (!secret) continue
    secrets.set(value, secret)
    // A copied .env also holds the values that are overridden.
    for (let lower = definition.below; lower && settings.isSecret(name); lower = lower.below) {
      const text = lower.layer === 'schema default' ? undefined : plainText(lower)
      if (text && text.length >= SHORTEST_PART) secrets.set(text, [name])
    }
  }
  // Another plugin may inline the shell, whatever `systemvars` says.
  for (const name of Object.keys(system)) {
    const secret = secrecyOfName(name, settings)
    const value = secret && system[name]
    if (value && !secrets.has(value)) secrets.set(value, secret)
  }
  const members = [...secrets].flatMap(([value, secret]) =>
    credentialsIn(value).map((one) => [one, secret] as const),
  )
  const parts = [...pieces, ...members]
  const published =
    parts.length > 0 ? [...variables.values()].filter(({ name }) => settings.isPublic(name)) : []
  for (const [part, secret] of parts) {
    if (!secrets.has(part) && !published.some(({ value }) => value.includes(part))) secrets.set(part, secret)
  }
  return secrets
}

export function maskKnownSecrets(
  diagnostics: Diagnostic[],
  { settings, variables }: Known,
  secrets: ReadonlyMap<string, Secrecy>,
): Diagnostic[] {
  const credentials = [...variables.values()]
    .filter((one) => isSensitive(one, settings))
    .map(({ value }) => value)
  return maskSecrets(diagnostics, [...secrets.keys(), ...credentials])
}
