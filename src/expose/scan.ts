import { fault, type Diagnostic } from '../diagnostics/diagnostic'
import { MASK } from '../diagnostics/mask'
import type { Secrecy } from '../files/nodes'
import type { Matcher } from '../options/patterns'
import { showSecrecy } from '../resolve/variable'
import { spellingsOf } from './spellings'

/** Shorter values turn up in ordinary code by chance. */
export const SHORTEST_SCANNED = 8
const GRAM = 4
/** Any SHORTEST_SCANNED bytes hold a whole gram that starts at a multiple of this. */
const STRIDE = SHORTEST_SCANNED - GRAM + 1
const FILTER_BITS = 20

const ENV_FILE = /(?:^|[\\/._-])env(?:rc)?(?:[._~ -][^\\/]*)?$/i
const TEMPLATE = /(?<![a-z])(?:example|sample|template|schema)(?:\.env)?$|\.(?:dist|tm?pl)$/i
const CODE_OR_PROSE = /\.(?:[cm]?js|json|ts|map|css|html?|md)$/i

function isEnvFile(asset: string): boolean {
  // webpack writes `a.env?v=1` as `a.env`.
  const name = asset.replace(/[?#][^\\/]*$/, '')
  return ENV_FILE.test(name) && !TEMPLATE.test(name) && !CODE_OR_PROSE.test(name)
}

interface Needle {
  bytes: Buffer
  /** Where the gram stands in it. */
  offset: number
  secret: Secrecy
}

const slotOf = (gram: number): number => Math.imul(gram, 0x9e3779b1) >>> (32 - FILTER_BITS)

const gramAt = (bytes: Buffer, at: number): number =>
  bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16) | (bytes[at + 3]! << 24)

/** Looks for all spellings of all secrets in one pass, so that its time does not grow with their number. */
export class SecretScanner {
  private readonly filter = new Uint8Array(1 << FILTER_BITS)
  private readonly needles = new Map<number, Needle[]>()

  constructor(
    secrets: Iterable<readonly [string, Secrecy]>,
    private readonly isSecret: Matcher = () => false,
  ) {
    for (const [value, secret] of secrets) {
      for (const spelling of spellingsOf(value)) this.add(Buffer.from(spelling), secret)
      // A copied file keeps the encoding in which PowerShell saved it.
      this.add(Buffer.from(value, 'utf16le').subarray(0, -1), secret)
    }
  }

  private add(bytes: Buffer, secret: Secrecy): void {
    if (bytes.length < SHORTEST_SCANNED) return
    // Secrets often share a start, such as sk_live_, so the grams come from the middle.
    const first = (bytes.length - SHORTEST_SCANNED) >> 1
    for (let offset = first; offset < first + STRIDE; offset++) {
      const gram = gramAt(bytes, offset)
      this.filter[slotOf(gram)] = 1
      const sharing = this.needles.get(gram) ?? []
      sharing.push({ bytes, offset, secret })
      this.needles.set(gram, sharing)
    }
  }

  /** The first place from `from` on whose gram may be a needle's. Small, so that it is soon compiled. */
  private nextCandidate(view: DataView, from: number): number {
    const { filter } = this
    const last = view.byteLength - GRAM
    for (let at = from; at <= last; at += STRIDE) if (filter[slotOf(view.getInt32(at, true))] !== 0) return at
    return -1
  }

  private find(content: Buffer): Set<Secrecy> {
    const found = new Set<Secrecy>()
    const view = new DataView(content.buffer, content.byteOffset, content.length)
    for (let at = this.nextCandidate(view, 0); at >= 0; at = this.nextCandidate(view, at + STRIDE)) {
      for (const { bytes, offset, secret } of this.needles.get(gramAt(content, at)) ?? []) {
        const [start, end] = [at - offset, at - offset + bytes.length]
        if (start < 0 || end > content.length || content[start] !== bytes[0] || found.has(secret)) continue
        if (bytes.compare(content, start, end) === 0) found.add(secret)
      }
    }
    return found
  }

  get knowsValues(): boolean {
    return this.needles.size > 0
  }

  /** Whether the output file `name` is worth reading. */
  concerns(name: string): boolean {
    return this.knowsValues || isEnvFile(name)
  }

  /** One error for each secret that the output file `name` holds. */
  scan(name: string, content: string | Uint8Array): Diagnostic[] {
    if (!this.concerns(name)) return []
    const bytes =
      typeof content === 'string'
        ? Buffer.from(content)
        : Buffer.from(content.buffer, content.byteOffset, content.length)
    const shown = this.find(Buffer.from(name)).size > 0 ? MASK : name
    const leak = (what: string, advice: string): Diagnostic =>
      fault(
        'secret-in-output',
        `The output file ${shown} holds the secret ${what}, so it is not written.`,
        `${advice} If it is a placeholder, make it empty. If the variable is no secret, list it in \`public\`.`,
      )
    const known = Array.from(this.find(bytes), (secret) =>
      leak(
        showSecrecy(secret),
        'Look for the value in your source, in copied files and in what other plugins define.',
      ),
    )
    if (known.length > 0 || !isEnvFile(name)) return known
    const { findSecretAssignments } = require('./env-copies') as typeof import('./env-copies')
    return findSecretAssignments(bytes, name, this.isSecret)
      .filter(({ texts }) => texts.some(({ length }) => length >= SHORTEST_SCANNED))
      .map((one) => leak(`${one.name} on line ${one.line}`, 'Do not copy this env file to the output.'))
  }
}
