// The scan knows the values of this build alone. A copied env file also holds those of other stages, and old ones.
import { isEnvbakeError } from '../diagnostics/error'
import { decode } from '../files/decode'
import { parseEnvFile, type Entry } from '../files/env-file'
import { LIMITS } from '../files/limits'
import type { Matcher } from '../options/patterns'
import { isCiphertext, isOnlyReference } from '../resolve/definition'

const COMMENTED_OUT = /^[ \t]*#[ \t#]*((?:export )?([\w.-]+)(?:=.*|[ \t]*=[ \t]*(?:["'`].*|\S+$)))/
/** `${A:-text}` or `${env:A, 'text'}`. */
const FALLBACK = /^\$\{(?:\w+:?[-=](.*)|.*,\s*["']([^"']*)["']\s*)\}$/s

export interface Assignment {
  name: string
  line: number
  /** All that the file gives for the name, whether or not dotenv keeps it. */
  texts: string[]
}

/** What `text` gives away: nothing, if it only says where the secret is. */
function literalIn(text: string, entries: ReadonlyMap<string, Entry>): string {
  if (isCiphertext(text) || text.startsWith('op://')) return ''
  if (!isOnlyReference(text)) return text
  // A password may well start with $.
  if (/^\$\w*[a-z]/.test(text)) return entries.has(text.slice(1)) ? '' : text
  const [, bare, quoted] = FALLBACK.exec(text) ?? []
  return quoted ?? (bare?.startsWith('$') ? '' : (bare ?? ''))
}

function findIn(text: string, file: string, isSecret: Matcher): Assignment[] {
  const { entries } = parseEnvFile(text, file)
  const secretsOf = (all: typeof entries): Entry[] => [...all.values()].filter(({ name }) => isSecret(name))
  const toAssignment = ({ name, value, lost = [], place }: Entry, line = place.line!): Assignment => ({
    name,
    line,
    texts: [value, ...lost].map((one) => literalIn(one, entries)),
  })
  // Each on its own, or an open quote in a comment would swallow the lines after it.
  const commented = text.split('\n').flatMap((line, index) => {
    const [, written, name] = COMMENTED_OUT.exec(line.trimEnd()) ?? []
    if (!name || !isSecret(name)) return []
    return secretsOf(parseEnvFile(written!, file).entries).map((entry) => toAssignment(entry, index + 1))
  })
  return [...secretsOf(entries).map((entry) => toAssignment(entry)), ...commented]
}

/** What an env file assigns to secret names, in comments too. A file that no load would accept gives nothing. */
export function findSecretAssignments(bytes: Buffer, file: string, isSecret: Matcher): Assignment[] {
  if (bytes.length > LIMITS.fileBytes) return []
  try {
    return findIn(decode(bytes, file).text, file, isSecret)
  } catch (error) {
    if (isEnvbakeError(error)) return []
    throw error
  }
}
