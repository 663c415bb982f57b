import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import type { PluginContext } from 'rollup'
import type { Session } from '../session'

const POLL_MS = 200

/** Tells a watching build about our files. */
export class EnvWatch {
  private trigger?: string
  private timer?: NodeJS.Timeout

  add(context: PluginContext, { presentFiles, absentFiles }: Session): void {
    if (!context.meta.watchMode) return
    for (const file of [...presentFiles, ...absentFiles]) context.addWatchFile(file)
    if (!('rolldownVersion' in context.meta)) return

    // Rolldown ignores files that do not exist yet, so we look for those and touch one that it does watch.
    const trigger = (this.trigger ??= path.join(
      fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'envbake-'))),
      'changed',
    ))
    if (!fs.existsSync(trigger)) fs.writeFileSync(trigger, '')
    context.addWatchFile(trigger)
    clearInterval(this.timer)
    this.timer = setInterval(() => {
      if (!absentFiles.some((file) => fs.existsSync(file))) return
      clearInterval(this.timer)
      fs.writeFileSync(trigger, String(Date.now()))
    }, POLL_MS).unref()
  }

  close(): void {
    clearInterval(this.timer)
    if (this.trigger) fs.rmSync(path.dirname(this.trigger), { recursive: true, force: true })
    this.trigger = undefined
  }
}
