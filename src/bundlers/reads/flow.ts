import { hasFallback, isNullTested } from './fallbacks'
import type { Scopes, Variable } from './scopes'
import {
  calleeOf,
  childOf,
  memberOf,
  staticKey,
  staticText,
  unwrap,
  writeKind,
  type Node,
  type Path,
} from './tree'
import type { MemberUse, ObjectUse } from './uses'

/** `env` is the object of the prefix. `holder` is the one that has it: `process`. */
export type Role = 'env' | 'holder'

const TESTS = /^(If|While|DoWhile|For|Expression)Statement$/
const SETTERS = /^(Object\.(assign|defineProperty|defineProperties)|Reflect\.set)$/

/** The member expression that reads one named key of `object`, if that is what happens to it. */
export function plainRead(object: Path): { path: Path; key: string } | undefined {
  const path = memberOf(object)
  const key = path && staticKey(path.node)
  if (!path || key === undefined || writeKind(path)) return undefined
  return key in Object.prototype && unwrap(path).key === 'callee' ? undefined : { path, key }
}

export function memberUse(anchor: Path, path: Path, key: string, isAliased: boolean): MemberUse {
  return {
    kind: 'member',
    path,
    anchor,
    isAliased,
    site: { key, path, hasFallback: hasFallback(path) },
  }
}

/** The parameter that receives an argument of a function that is called on the spot. */
function parameterFor(argument: Path): Path | undefined {
  const call = argument.parent!
  let callee = call.node.callee!
  while (callee.type === 'ParenthesizedExpression') callee = callee.expression!
  const given = call.node.arguments!
  const index = given.findIndex(({ start }) => start === argument.node.start)
  const parameter = callee.params?.[index]
  if (!parameter || given.slice(0, index).some(({ type }) => type === 'SpreadElement')) return undefined
  return childOf(childOf(call, 'callee', callee), 'params', parameter)
}

/** Follows one occurrence of the object to everything that the code does with it, and notes that in `use`. */
export class Flow {
  private readonly followed = new Set<number>()

  constructor(
    private readonly use: ObjectUse,
    private readonly scopes: Scopes,
    /** The key under which a holder has the object. */
    private readonly envKey: string,
  ) {}

  private escape(path: Path, role: Role): void {
    if (role === 'holder') this.use.holder!.wantsOnlyEnv = false
    else this.use.sites.push({ path, hasFallback: false })
  }

  private name(key: string, path: Path, fallsBack: boolean, isPresence?: boolean): void {
    this.use.sites.push({ key, path, hasFallback: fallsBack, isPresence })
  }

  follow(inner: Path, role: Role): void {
    const path = unwrap(inner)
    const parent = path.parent!
    const { type, operator } = parent.node
    if (memberOf(path)) return role === 'env' ? this.member(parent) : this.memberOfHolder(parent)
    if (TESTS.test(type) || path.key === 'test' || type === 'UnaryExpression' || isNullTested(path)) return
    switch (type) {
      case 'BinaryExpression': {
        const key = operator === 'in' && path.key === 'right' ? staticText(parent.node.left) : undefined
        if (key !== undefined && role === 'env') return this.name(key, parent, true, true)
        break
      }
      case 'LogicalExpression':
        return operator === '&&' && path.key === 'left' ? undefined : this.follow(parent, role)
      case 'ConditionalExpression':
        return this.follow(parent, role)
      case 'SequenceExpression':
        return parent.node.expressions!.at(-1)!.start === path.node.start
          ? this.follow(parent, role)
          : undefined
      case 'VariableDeclarator':
        return this.assign(childOf(parent, 'id', parent.node.id!), path, role)
      case 'AssignmentExpression':
      case 'AssignmentPattern':
        this.assign(childOf(parent, 'left', parent.node.left!), path, role)
        return type === 'AssignmentExpression' ? this.follow(parent, role) : undefined
      case 'CallExpression': {
        const parameter = path.key === 'arguments' ? parameterFor(path) : undefined
        if (parameter) return this.assign(parameter, path, role)
        if (role === 'env' && SETTERS.test(calleeOf(path) ?? '')) this.setThroughCall(path)
      }
    }
    this.escape(path, role)
  }

  private setThroughCall(argument: Path): void {
    const [target, ...others] = argument.parent!.node.arguments!
    if (target!.start !== argument.node.start) return
    this.use.isWritten = this.use.writesAnyKey = true
    for (const { properties = [] } of calleeOf(argument) === 'Object.assign' ? others : [])
      this.use.written.push(...properties.flatMap((property) => staticKey(property) ?? []))
  }

  private member(path: Path): void {
    const { node } = path
    const key = staticKey(node)
    const write = writeKind(path)
    if (write) {
      this.use.isWritten = true
      if (key !== undefined) this.use.written.push(key)
      else this.use.writesAnyKey = true
      if (write === 'plain') return
    }
    const call = unwrap(path).key === 'callee' ? unwrap(path).parent!.node : undefined
    const tested = key === 'hasOwnProperty' ? staticText(call?.arguments?.[0]) : undefined
    if (tested !== undefined) this.name(tested, path, true, true)
    else if (key === undefined || (call && key in Object.prototype)) this.escape(path, 'env')
    else this.name(key, path, write !== undefined || hasFallback(path))
  }

  private memberOfHolder(path: Path): void {
    if (staticKey(path.node) === this.envKey && !writeKind(path)) this.follow(path, 'env')
    else this.escape(path, 'holder')
  }

  private assign(target: Path, value: Path, role: Role): void {
    const { node } = target
    if (node.type === 'AssignmentPattern')
      return this.assign(childOf(target, 'left', node.left!), value, role)
    if (node.type === 'ObjectPattern') return this.destructure(target, value, role)
    const variable = node.type === 'Identifier' ? this.scopes.variableOf(node) : undefined
    if (!variable?.bindings.length) return this.escape(value, role)
    if (isExported(variable)) this.escape(value, role)
    this.followVariable(variable, target, value, role)
  }

  private destructure(pattern: Path, value: Path, role: Role): void {
    for (const property of pattern.node.properties!) {
      const key = property.type === 'Property' ? staticKey(property) : undefined
      const path = childOf(pattern, 'properties', property)
      const target = property.value as Node
      if (key === undefined || (role === 'holder' && key !== this.envKey)) this.escape(path, role)
      else if (role === 'env') this.name(key, path, target.type === 'AssignmentPattern')
      else this.assign(childOf(path, 'value', target), value, 'env')
    }
  }

  private followVariable(variable: Variable, target: Path, value: Path, role: Role): void {
    if (this.followed.has(target.node.start)) return
    this.followed.add(target.node.start)
    const initialised = variable.bindings.filter(({ key, parent }) => key === 'id' && parent!.node.init)
    const others = [...initialised, ...variable.references.filter(writeKind)].filter(
      ({ node }) => node.start !== target.node.start,
    )
    const reads = variable.references.filter((one) => !writeKind(one))
    const isSure = others.length === 0 && variable.bindings.length === 1 && this.declaresAlias(target, value)
    if (isSure && role === 'env') return this.followAlias(target, reads)
    if (others.length === 0) return reads.forEach((read) => this.follow(read, role))

    // With several assignments, only the reads up to the next one surely see this object.
    const ends = others.map(({ parent }) => parent!.node.end).filter((end) => end > value.node.end)
    const until = Math.min(...ends)
    for (const read of reads) {
      if (read.node.start > target.node.start && read.node.start < until) this.follow(read, role)
      else if (role === 'env' && !isTemporary(variable)) this.escape(read, role)
    }
  }

  /** `const env = process.env`, with or without a fallback that is never taken, or `const { env } = process`. */
  private declaresAlias(target: Path, value: Path): boolean {
    const { alias, holder, path } = this.use
    const own = unwrap(path)
    if (alias) return false
    if (holder) return value === own && target.key === 'value' && target.parent!.parent!.key === 'id'
    const hasIdleFallback = own.key === 'left' && /^(\|\||\?\?)$/.test(own.parent!.node.operator ?? '')
    return target.key === 'id' && value === (hasIdleFallback ? unwrap(own.parent!) : own)
  }

  private followAlias(binding: Path, references: Path[]): void {
    const reads: MemberUse[] = []
    this.use.alias = { binding, reads }
    for (const reference of references) {
      const read = plainRead(reference)
      if (read) reads.push(memberUse(reference, read.path, read.key, true))
      else this.follow(reference, 'env')
    }
  }
}

function isExported({ bindings }: Variable): boolean {
  let path: Path | undefined = bindings[0]
  while (path && path.node.type !== 'VariableDeclaration' && path.key !== 'params') path = path.parent
  return path?.parent?.node.type === 'ExportNamedDeclaration'
}

/** Babel reuses one variable along a chain: `(_p = process) == null || (_p = _p.env) == null ? …`. */
function isTemporary({ references }: Variable): boolean {
  return references.filter(writeKind).every(({ parent }) => isNullTested(parent!))
}
