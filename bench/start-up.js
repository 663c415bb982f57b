// Requires one plugin and has it load the .env of the working directory. Usage: node start-up.js PACKAGE
const assert = require('node:assert/strict')

// Both by path, so that neither pays for a longer search.
const file = require.resolve(process.argv[2])
const start = performance.now()
const Dotenv = require(file)
const variables = new Dotenv().gatherVariables()
const ms = performance.now() - start

assert.ok(variables.APP_0)
console.log(JSON.stringify({ ms }))
