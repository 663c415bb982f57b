import type { Diagnostic } from '../../diagnostics/diagnostic'
import type { Exposure } from '../../expose/exposure'
import type { Read } from '../../expose/policy'
import type { Rewriter } from './rewrite'
import { sitesOf, type Use } from './uses'

/** A read that is in the bundle. It is plain data, so that a bundler can cache it with its module. */
export interface Finding extends Read {
  offset: number
  /** It is the `index`th of the module's `count` reads of its key, which is how it is found in the source. */
  index: number
  count: number
}

/** A module, as the finder saw it and as its author wrote it. */
export interface ModuleText {
  file: string
  parsedText(): string
}

export function isDependency(file: string): boolean {
  return /[\\/]node_modules[\\/]/.test(file)
}

export function toFindings(
  uses: readonly Use[],
  isLive: (use: Use) => boolean,
  rewriter: Rewriter,
): Finding[] {
  const sites = uses
    .flatMap((use) => sitesOf(use).map((site) => ({ site, use })))
    .filter(({ site }) => !site.isPresence || rewriter.answer(site.key!).kind === 'runtime')
    .sort((a, b) => a.site.offset - b.site.offset)
  const counts = new Map<string | undefined, number>()
  const indexed = sites.map(({ site, use }) => {
    const index = counts.get(site.key) ?? 0
    counts.set(site.key, index + 1)
    return { site, use, index }
  })
  return indexed
    .filter(({ use }) => isLive(use))
    .map(({ site: { key, offset, hasFallback }, index }) => ({
      key,
      offset,
      hasFallback: hasFallback || rewriter.isSetHere(key),
      index,
      count: counts.get(key)!,
    }))
}

/** A whole-object read is also a read of every public variable. */
export function expandWholeReads(findings: readonly Finding[], exposure: Exposure): Finding[] {
  const whole = findings.find(({ key }) => key === undefined)
  return [
    ...findings,
    ...(whole ? exposure.publicKeys().map((key) => ({ ...whole, key, hasFallback: true })) : []),
  ]
}

/** What the policy says about a module's reads, each with its place in the author's source. */
export function judgeFindings(
  findings: readonly Finding[],
  exposure: Exposure,
  module: ModuleText,
): Diagnostic[] {
  const diagnostics: Diagnostic[] = []
  const inDependency = isDependency(module.file)
  let locate: import('./locate').Locator | undefined
  for (const finding of expandWholeReads(findings, exposure)) {
    for (const problem of exposure.judge(finding, inDependency)) {
      const { createLocator } = require('./locate') as typeof import('./locate')
      locate ??= createLocator(module, exposure.prefix)
      diagnostics.push(problem.place ? problem : { ...problem, place: locate(finding) })
    }
  }
  return diagnostics
}
