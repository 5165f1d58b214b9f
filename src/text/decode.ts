import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';

export type Encoding = 'utf8' | 'utf16le' | 'utf16be' | 'utf32le' | 'utf32be' | 'windows1252';

const SAMPLE_BYTES = 8192;
const BYTE_ORDER_MARKS: [string, Encoding][] = [
  ['fffe0000', 'utf32le'],
  ['0000feff', 'utf32be'],
  ['fffe', 'utf16le'],
  ['feff', 'utf16be'],
];
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what tell binary from text
const CONTROL = /[\x01-\x06\x0e-\x19\x1c-\x1f]/g;

/** The encoding of a file, or undefined if it is not text. */
export function encodingOf(bytes: Buffer): Encoding | undefined {
  const start = bytes.toString('hex', 0, 4);
  const marked = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark))?.[1];
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const encoding = marked ?? unmarkedUtf16(sample) ?? (isUtf8(bytes) ? 'utf8' : 'windows1252');
  const text = iconv.decode(sample, encoding);
  const isBinary = text.includes('\0') || (text.match(CONTROL)?.length ?? 0) > text.length / 20;
  return isBinary ? undefined : encoding;
}

/**
 * Detects UTF-16 without a byte-order mark. Each ASCII character has one zero byte, whose side of
 * the pair gives the byte order.
 */
function unmarkedUtf16(sample: Buffer): Encoding | undefined {
  if (sample.length % 2 === 1 || !sample.includes(0)) return undefined;
  const isPlain = (unit: number) => unit === 10 || unit === 13 || (unit >= 32 && unit < 127);
  let little = 0;
  let big = 0;
  for (let at = 0; at < sample.length; at += 2) {
    if (isPlain(sample.readUInt16LE(at))) little += 1;
    if (isPlain(sample.readUInt16BE(at))) big += 1;
  }
  if (Math.max(little, big) < sample.length / 40 || little === big) return undefined;
  return little > big ? 'utf16le' : 'utf16be';
}

/** A file's text with `\n` line ends and no byte-order mark, or undefined if it is not text. */
export function decodeText(bytes: Buffer): string | undefined {
  const encoding = encodingOf(bytes);
  if (!encoding) return undefined;
  const body = bytes.toString('hex', 0, 3) === 'efbbbf' ? bytes.subarray(3) : bytes;
  return iconv
    .decode(body, encoding)
    .replace(/\r\r?\n|\r/g, '\n')
    .toWellFormed();
}
