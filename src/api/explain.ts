import { looksLikeCredential } from '../diagnostics/credentials'
import { MASK } from '../diagnostics/mask'
import type { Environment } from '../load'
import { writtenText, type Definition } from '../resolve/definition'
import type { Step } from '../resolve/evaluate'
import { isSensitive, showOrigin, type Variable } from '../resolve/variable'
import type { Explanation } from './types'

function stepText({ result }: Step): string {
  return result.spelling ?? (result.kind === 'value' ? String(result.value) : `(a ${result.kind})`)
}

/** Whether people must not see a variable: it is sensitive, or was built from one that looks so. */
export function isMasked(
  variable: Pick<Variable, 'name' | 'secret' | 'steps'> & { value?: string },
  environment: Environment,
): boolean {
  const { settings, variables } = environment
  if (settings.isPublic(variable.name)) return false
  const pending = new Set([variable])
  for (const one of pending) {
    if (isSensitive(one, settings) || /:\/\/[^/\s:@]*:[^/\s@]+@/.test(one.value ?? '')) return true
    const names = (one.steps ?? []).flatMap(({ written }) => written.match(/[A-Za-z_]\w*/g) ?? [])
    for (const name of names.filter((other) => !settings.isPublic(other))) {
      if (looksLikeCredential(name)) return true
      if (variables.has(name)) pending.add(variables.get(name)!)
    }
  }
  return false
}

export function explain(name: string, environment: Environment, reveal = false): Explanation {
  const variable = environment.variables.get(name)
  const isHidden = !reveal && isMasked(variable ?? { name }, environment)
  const show = (text: string): string => (isHidden && text !== '' ? MASK : text)
  const winner = variable?.definition ?? environment.definitions.get(name)
  const stacked: Definition[] = []
  for (let definition = winner; definition; definition = definition.below) stacked.unshift(definition)

  return {
    name,
    value: variable && show(variable.value),
    isSecret: variable ? variable.secret !== undefined : environment.locked.has(name),
    layers: stacked.map((definition) => {
      const text = writtenText(definition)
      const hides = !reveal && isMasked({ name, value: text }, environment)
      const { file, line } = definition.place ?? {}
      return {
        origin: showOrigin(definition),
        file,
        line,
        text: hides ? MASK : show(text),
        won: definition === winner,
      }
    }),
    // A fallback or a command inside an expression may be the secret itself.
    steps: (variable?.steps ?? []).map((step) => ({
      expression: isHidden
        ? step.written.replace(
            /(?<=^\$\().*(?=\)$)|(?<=^\$\{[^,]*?(?:,|:[-+?])|^\$\{\w+[-+?]).*(?=\}$)/s,
            '…',
          )
        : step.written,
      value: show(stepText(step)),
    })),
  }
}
