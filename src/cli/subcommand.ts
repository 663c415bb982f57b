import { Command, type ParseOptionsResult } from 'commander'

/** Stands for "no value". No real argument can hold a zero byte. */
export const BARE = '\0'

/** Where a command has arguments, a flag takes its optional value only after `=`: `run --safe node` runs node. */
export class Subcommand extends Command {
  override parseOptions(given: string[]): ParseOptionsResult {
    const args = [...given]
    const takesRest = this.registeredArguments.some(({ variadic }) => variadic)
    for (let at = 0; at < args.length && this.registeredArguments.length > 0; at++) {
      const arg = args[at]!
      if (arg === '--' || (takesRest && !arg.startsWith('-'))) break
      const option = this.options.find(({ long, short }) => arg === long || arg === short)
      if (option?.required) at++
      else if (option?.optional) args[at] = `${arg}=${BARE}`
    }
    return super.parseOptions(args)
  }
}
