const HTML_ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' }

const jsonEscaped = (text: string): string => JSON.stringify(text).slice(1, -1)
const hex = (char: string, width: number): string => char.charCodeAt(0).toString(16).padStart(width, '0')

/** As bundlers, minifiers and serialisers write a string. */
function escapes(text: string): string[] {
  const json = jsonEscaped(text)
  const bare = json.replace(/\\(.)/g, (pair, char: string) => (char === '"' ? char : pair))
  const quoted = [json, bare, bare.replaceAll("'", "\\'"), text.replace(/\\|`|\$(?=\{)/g, '\\$&')]
  return [...new Set(quoted)].flatMap((one) => [
    one,
    one.replaceAll('/', '\\/'),
    one.replace(/<(?=\/script|script|!--)/gi, '\\u003c'),
    one.replace(/<(?=\/script)/gi, '<\\'),
    one.replace(/[<>&]/g, (char) => `\\u${hex(char, 4)}`),
    one.replace(/[<>/]/g, (char) => `\\u${hex(char, 4).toUpperCase()}`),
    ...[(digits: string): string => digits, (digits: string): string => digits.toUpperCase()].flatMap(
      (inCase) => [
        one.replace(/[^\0-~]/g, (char) => `\\u${inCase(hex(char, 4))}`),
        one.replace(/[^\0-~]/g, (char) =>
          char <= '\xff' ? `\\x${inCase(hex(char, 2))}` : `\\u${inCase(hex(char, 4))}`,
        ),
      ],
    ),
  ])
}

function urlEncodings(text: string): string[] {
  const form = new URLSearchParams({ '': text }).toString().slice(1)
  const whole = Buffer.from(text).toString()
  const component = encodeURIComponent(whole)
  const strict = component.replace(/[!'()*]/g, (char) => `%${hex(char, 2).toUpperCase()}`)
  return [form, component, strict, encodeURI(whole)].flatMap((one) => [
    one,
    one.replace(/%../g, (code) => code.toLowerCase()),
  ])
}

function htmlEscapes(text: string): string[] {
  const escaped = text.replace(/[&<>"]/g, (char) => HTML_ENTITIES[char]!)
  const apostrophes = ['&#39;', '&#x27;'].map((entity) => escaped.replaceAll("'", entity))
  return [escaped, ...apostrophes, text.replace(/[&<>]/g, (char) => HTML_ENTITIES[char]!)]
}

/** Inside longer data a text starts at any of three offsets. Each keeps the characters that it alone decides. */
function base64Cores(text: string): string[] {
  const bytes = Buffer.from(text)
  return [0, 1, 2].flatMap((offset) => {
    const encoded = Buffer.concat([Buffer.alloc(offset), bytes]).toString('base64')
    const core = encoded.slice(Math.ceil((offset * 8) / 6), Math.floor(((offset + bytes.length) * 8) / 6))
    return [core, core.replaceAll('+', '-').replaceAll('/', '_')]
  })
}

/** The ways in which a secret can stand in an output file. */
export function spellingsOf(secret: string): Set<string> {
  const isPlain = /^[\w.-]*$/.test(secret)
  const once = isPlain
    ? [secret]
    : [...new Set([secret, secret.replace(/\r?\n/g, '\r\n'), ...escapes(secret)])]
  // Source maps and `eval` devtools escape code again, and inline maps then encode it.
  const twice = [...new Set([...once, ...once.map(jsonEscaped)])]
  const encoded = isPlain ? [] : [...urlEncodings(secret), ...htmlEscapes(secret)]
  return new Set([...twice, ...encoded, ...[...new Set([...twice, ...encoded])].flatMap(base64Cores)])
}
