import MagicString from 'magic-string'
import type { Policy } from '../../expose/policy'
import { findUses } from '../reads/find'
import { isDependency, toFindings, type Finding } from '../reads/findings'
import { Rewriter, shorthandKey } from '../reads/rewrite'
import type { Node } from '../reads/tree'
import type { Use } from '../reads/uses'
import { DeadCode, type Known } from './dead-code'

export interface SourceMap {
  version: number
  sources: string[]
  sourcesContent?: string[]
  names: string[]
  mappings: string
}

export interface TransformHost {
  /** Code for a key that the bundler or another plugin defines. */
  foreignCode(policy: Policy, key: string): string
  constant(name: string): Known
}

/** Rewrites the reads of one module, for the bundlers that have no parser hooks. */
export class ModuleTransform {
  private readonly edited: MagicString

  constructor(
    private readonly source: string,
    private readonly file: string,
    private readonly program: Node,
  ) {
    this.edited = new MagicString(source)
  }

  find(policy: Pick<Policy, 'prefix' | 'dottedKeys'>): Use[] {
    return findUses(this.program, this.source, policy.prefix, policy.dottedKeys())
  }

  /** Applies one policy, and gives the reads that will be in the bundle. */
  apply(uses: readonly Use[], policy: Policy, host: TransformHost): Finding[] {
    const rewriter = new Rewriter(uses, policy, isDependency(this.file), (key) =>
      host.foreignCode(policy, key),
    )
    const values = new Map<Node, Known>()
    for (const use of uses) {
      const answer = use.kind === 'member' ? rewriter.answer(use.site.key) : undefined
      if (answer?.kind === 'value') values.set(use.path.node, answer)
      const { start, end } = use.path.node
      const edit = rewriter.rewrite(use)
      if (edit?.code !== undefined) this.edited.update(start, end, shorthandKey(use) + edit.code)
      else if (edit) this.edited.prependRight(start, edit.before).appendLeft(end, edit.after)
    }
    if (rewriter.footer) this.edited.append(rewriter.footer)
    const deadCode = new DeadCode(values, host.constant)
    return toFindings(uses, ({ path }) => !deadCode.holds(path), rewriter)
  }

  /** `undefined` if nothing changed. */
  result(withMap: boolean): { code: string; map?: SourceMap } | undefined {
    const code = this.edited.toString()
    if (code === this.source) return undefined
    if (!withMap) return { code }
    const { version, sources, names, mappings } = this.edited.generateMap({
      source: this.file,
      hires: 'boundary',
    })
    return { code, map: { version, sources, sourcesContent: [this.source], names, mappings } }
  }
}
