import { EnvbakePlugin } from './serverless/plugin'

/** What the Serverless Framework constructs for `plugins: [envbake/serverless]`. */
const Plugin: new (serverless: never, options: never, utilities: never) => object = EnvbakePlugin

export = Plugin
