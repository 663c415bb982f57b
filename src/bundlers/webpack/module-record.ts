import type { Module, NormalModule } from 'webpack'
import type { Exposure } from '../../expose/exposure'
import { isDependency, type Finding } from '../reads/findings'
import { isOpen } from '../reads/rewrite'
import { sitesOf, type Use } from '../reads/uses'

/** What one module asked of one policy. webpack caches it with the module, so on disk it holds no value. */
export interface ModuleRecord {
  /** Every key that the module names, unset ones and those in dead branches too. */
  keys: string[]
  seesWhole: boolean
  /** Whether the cache is on disk. */
  isStored: boolean
  /** The answers that went into the module's code, hashed if they are stored. */
  fingerprint: string
  findings: Finding[]
}

type Records = Record<string, ModuleRecord>

export function recordsOf(module: Module): Records | undefined {
  return module.buildInfo?.envbake as Records | undefined
}

function fingerprint(
  module: NormalModule,
  exposure: Exposure,
  { keys, seesWhole, isStored }: Pick<ModuleRecord, 'keys' | 'seesWhole' | 'isStored'>,
): string {
  const inDependency = isDependency(module.resource)
  const answers = [...keys, ...(seesWhole ? exposure.publicKeys() : [])].map((key) => {
    const answer = exposure.answer(key, inDependency)
    if (answer.kind === 'runtime') return [key, answer.kind, exposure.runtimeUrl]
    return [key, answer.kind, answer.kind === 'value' ? answer.code : undefined]
  })
  const embedded = [...exposure.foreign.members].filter(([, member]) => member.isEmbedded)
  const dotted = [...exposure.dottedKeys()].filter((name) => keys.some((key) => name.startsWith(`${key}.`)))
  const text = JSON.stringify([exposure.isStubbed, answers, embedded, dotted])
  if (!isStored) return text
  const { createHash } = require('node:crypto') as typeof import('node:crypto')
  return createHash('sha256').update(text).digest('base64')
}

export function recordReads(
  module: NormalModule,
  exposure: Exposure,
  uses: readonly Use[],
  findings: Finding[],
  isStored: boolean,
): void {
  if (uses.length === 0) return
  const keys = [...new Set(uses.flatMap(sitesOf).flatMap(({ key }) => key ?? []))]
  const asked = { keys, seesWhole: uses.some(isOpen), isStored }
  const record = { ...asked, fingerprint: fingerprint(module, exposure, asked), findings }
  module.buildInfo!.envbake = { ...recordsOf(module), [exposure.prefix.text]: record }
}

/** Whether a cached module would now get other answers. */
export function isOutdated(module: NormalModule, exposures: readonly Exposure[]): boolean {
  const records = recordsOf(module)
  if (!records) return false
  return exposures.some((exposure) => {
    const record = records[exposure.prefix.text]
    return record !== undefined && record.fingerprint !== fingerprint(module, exposure, record)
  })
}
