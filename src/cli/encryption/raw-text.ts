/** A file as a string with one character for each of its code units, so that edits keep every other byte. */
export interface RawText {
  raw: string
  /** The byte-order mark as it stands at the start of `raw`, or ''. */
  mark: string
  lineEnd: string
  toBytes(raw: string): Buffer
}

interface View {
  read(bytes: Buffer): string
  write(raw: string): Buffer
}

const BYTES: View = { read: (bytes) => bytes.toString('latin1'), write: (raw) => Buffer.from(raw, 'latin1') }
const UTF16: View[] = [
  { read: (bytes) => bytes.toString('utf16le'), write: (raw) => Buffer.from(raw, 'utf16le') },
  {
    read: (bytes) => Buffer.from(bytes).swap16().toString('utf16le'),
    write: (raw) => Buffer.from(raw, 'utf16le').swap16(),
  },
]

/** `text` is what `bytes` decode to. Every encoding that we read is UTF-16 or an extension of ASCII. */
export function toRawText(bytes: Buffer, text: string): RawText {
  const fits = ({ read }: View): boolean =>
    read(bytes)
      .replace(/^\ufeff/, '')
      .replace(/\r\n?/g, '\n') === text
  const view = (bytes.length > 0 && bytes.length % 2 === 0 && UTF16.find(fits)) || BYTES
  const raw = view.read(bytes)
  return {
    raw,
    mark: /^(?:\ufeff|\xef\xbb\xbf)?/.exec(raw)![0],
    lineEnd: /\r\n?|\n/.exec(raw)?.[0] ?? '\n',
    toBytes: view.write,
  }
}
