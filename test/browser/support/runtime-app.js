// A small app that shows what the page and its workers read, for any bundler.

const READ = '[process.env.API_URL, process.env.APP_NAME].join(" ")'
const VALUES = 'https://built.example Shop'

/** `workerOptions` is the second argument of `new Worker`, as code. */
function runtimeApp(workerOptions) {
  return {
    '.env': 'API_URL=https://built.example\nAPP_NAME=Shop\n',
    'src/worker.js': `postMessage(${READ})`,
    'src/index.js': `
      const show = (id, textContent) => document.body.append(Object.assign(document.createElement('p'), { id, textContent }))
      const worker = new Worker(new URL('./worker.js', import.meta.url), ${workerOptions})
      worker.onmessage = ({ data }) => show('worker', data)
      worker.onerror = ({ message }) => show('worker', 'failed: ' + message)
      show('page', ${READ})`,
  }
}

async function shownBy({ page, errors }) {
  expect(errors).toEqual([])
  return {
    page: await page.locator('#page').textContent(),
    worker: await page.locator('#worker').textContent(),
  }
}

/** The path of each script of the page, in order. An inline script gives ''. */
function scriptsOf(page) {
  return page.locator('script').evaluateAll((all) => all.map(({ src }) => src && new URL(src).pathname))
}

/** What a deployment without Node writes, in the documented format. */
const DEPLOYED_SCRIPT = 'globalThis.__ENVBAKE__ = {"API_URL":"https://deployed.example"};\n'
const everywhere = (text) => ({ page: text, worker: text })

module.exports = {
  BUILT: everywhere(VALUES),
  DEPLOYED: everywhere('https://deployed.example Shop'),
  DEPLOYED_SCRIPT,
  runtimeApp,
  scriptsOf,
  shownBy,
}
