// The scan knows the values of this build alone. A copied env file also holds those of other stages, and old ones.
import { isEnvbakeError } from '../diagnostics/error'
import { decode } from '../files/decode'
import { parseEnvFile, type Entry } from '../files/env-file'
import { LIMITS } from '../files/limits'
import type { Matcher } from '../options/patterns'
import { isCiphertext, isOnlyReference } from '../resolve/definition'

const COMMENTED_OUT = /^[ \t]*#[ \t#]*((?:export )?([\w.-]+)=.*)/

export interface Assignment {
  name: string
  line: number
  /** All that the file gives for the name, whether or not dotenv keeps it. */
  texts: string[]
}

function toAssignment({ name, value, lost = [], place }: Entry, line = place.line!): Assignment {
  const texts = [value, ...lost].filter((text) => !isOnlyReference(text) && !isCiphertext(text))
  return { name, line, texts }
}

function findIn(text: string, file: string, isSecret: Matcher): Assignment[] {
  const entriesOf = (part: string): Entry[] =>
    [...parseEnvFile(part, file).entries.values()].filter(({ name }) => isSecret(name))
  // Each on its own, or an open quote in a comment would swallow the lines after it.
  const commented = text.split('\n').flatMap((line, index) => {
    const [, written, name] = COMMENTED_OUT.exec(line) ?? []
    return name && isSecret(name) ? entriesOf(written!).map((entry) => toAssignment(entry, index + 1)) : []
  })
  return [...entriesOf(text).map((entry) => toAssignment(entry)), ...commented]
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
