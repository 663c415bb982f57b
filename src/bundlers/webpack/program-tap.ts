import type { javascript } from 'webpack'
import type { Node } from '../reads/tree'

/** Ignored by older versions. It tells newer ones that a tap needs no ESTree objects. */
const WITHOUT_OBJECTS = { name: 'envbake', stage: 100, path: true }

/** webpack calls this way of tapping experimental, so it is used only where we have seen it work. */
const KNOWN_TO_TAKE_IDS = /^5\.113\./

/**
 * Calls `begin` for each module with a function that gives its tree, and `end` after webpack's walk.
 * Newer versions copy a module's whole tree once a tap has held an object of it, which cost 1% of a build.
 */
export function tapProgram(
  parser: javascript.JavascriptParser,
  version: string,
  begin: (program: () => Node) => void,
  end: () => void,
): void {
  const { program, finish } = parser.hooks
  finish.tap(WITHOUT_OBJECTS as never, () => end())
  if (!KNOWN_TO_TAKE_IDS.test(version)) {
    program.tap({ name: 'envbake', stage: 100 }, (ast) => begin(() => ast as unknown as Node))
    return
  }
  const byId = (tree: { estree(id: number): Node }, id: number): void => begin(() => tree.estree(id))
  program.tap(WITHOUT_OBJECTS as never, byId as never)
}
