const { project } = require('./project')

const api = () => native.require('envbake/node')

/** Loads a new project. `files` may be just the text of its .env. */
function load(files, options, env) {
  project(typeof files === 'string' || Buffer.isBuffer(files) ? { '.env': files } : files, env)
  return api().loadEnv(options)
}

/** The full text of the error that `promise` must reject with, which must be one of ours. */
async function failureOf(promise) {
  const error = await promise.then(
    () => ({ name: 'no error' }),
    (thrown) => thrown,
  )
  expect(`${error.name} ${error.name === 'EnvbakeError' ? '' : error.stack}`).toBe('EnvbakeError ')
  return error.details
}

const refusal = (files, options, env) => failureOf(load(files, options, env))

module.exports = { api, failureOf, load, refusal }
