import { createHash } from 'node:crypto'
import type { Module, NormalModule } from 'webpack'
import type { Exposure } from '../../expose/exposure'
import { isDependency, type Finding } from '../reads/findings'
import { isOpen } from '../reads/rewrite'
import { sitesOf, type Use } from '../reads/uses'

/** What one module asked of one policy. webpack caches it with the module, so it holds no value. */
export interface ModuleRecord {
  /** Every key that the module names, unset ones and those in dead branches too. */
  keys: string[]
  seesWhole: boolean
  /** A hash of the answers that went into the module's code. */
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
  keys: readonly string[],
  seesWhole: boolean,
): string {
  const inDependency = isDependency(module.resource)
  const answers = [...keys, ...(seesWhole ? exposure.publicKeys() : [])].map((key) => {
    const answer = exposure.answer(key, inDependency)
    if (answer.kind === 'runtime') return [key, answer.kind, exposure.runtimeUrl]
    return [key, answer.kind, answer.kind === 'value' ? answer.code : undefined]
  })
  const embedded = [...exposure.foreign.members].filter(([, member]) => member.isEmbedded)
  const dotted = [...exposure.dottedKeys()].filter((name) => keys.some((key) => name.startsWith(`${key}.`)))
  return createHash('sha256')
    .update(JSON.stringify([exposure.isStubbed, answers, embedded, dotted]))
    .digest('base64')
}

export function recordReads(
  module: NormalModule,
  exposure: Exposure,
  uses: readonly Use[],
  findings: Finding[],
): void {
  if (uses.length === 0) return
  const keys = [...new Set(uses.flatMap(sitesOf).flatMap(({ key }) => key ?? []))]
  const seesWhole = uses.some(isOpen)
  const record = { keys, seesWhole, fingerprint: fingerprint(module, exposure, keys, seesWhole), findings }
  module.buildInfo!.envbake = { ...recordsOf(module), [exposure.prefix.text]: record }
}

/** Whether a cached module would now get other answers. */
export function isOutdated(module: NormalModule, exposures: readonly Exposure[]): boolean {
  const records = recordsOf(module)
  if (!records) return false
  return exposures.some((exposure) => {
    const record = records[exposure.prefix.text]
    return (
      record !== undefined &&
      record.fingerprint !== fingerprint(module, exposure, record.keys, record.seesWhole)
    )
  })
}
