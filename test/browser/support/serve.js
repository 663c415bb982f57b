const fs = require('node:fs')
const http = require('node:http')
const path = require('node:path')
const { afterTest } = require('../../support/project')

const TYPES = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.mjs': 'text/javascript',
  '.css': 'text/css',
}

/**
 * Serves `dir` under `base` until the test ends, and gives the address. As on the host of a single-page app,
 * every other path is answered with index.html. The policy forbids inline scripts and eval.
 */
async function serve(dir, base = '/') {
  const server = http.createServer(({ url }, response) => {
    const { pathname } = new URL(url, 'http://127.0.0.1')
    const wanted = path.join(dir, pathname.slice(base.length))
    const exists = pathname.startsWith(base) && fs.statSync(wanted, { throwIfNoEntry: false })?.isFile()
    const file = exists ? wanted : path.join(dir, 'index.html')
    response.writeHead(200, {
      'content-type': TYPES[path.extname(file)] ?? 'application/octet-stream',
      'content-security-policy': "script-src 'self'",
      'cache-control': 'no-store',
    })
    response.end(fs.readFileSync(file))
  })
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  afterTest(() => new Promise((resolve) => server.close(resolve).closeAllConnections()))
  return `http://127.0.0.1:${server.address().port}${base}`
}

module.exports = { serve }
