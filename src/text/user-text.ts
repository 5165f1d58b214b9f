import { isUtf8 } from 'node:buffer';
import { stripVTControlCharacters } from 'node:util';
import iconv from 'iconv-lite';
import { UsageError } from '../errors.ts';
import { decodeText, encodingOf } from './decode.ts';

/** PDF and RTF files, whose first bytes look like plain text. */
const DOCUMENT = /^(%PDF-|\{\\rtf)/;
/** In bytes read as Latin-1, matches one UTF-8 sequence, or else a single non-ASCII byte. */
const NON_ASCII =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
/**
 * This many different non-ASCII bytes in a row suggest another encoding than Windows-1252, since
 * Western languages do not string so many accented letters and signs together.
 */
const MIN_SUSPECT_RUN = 4;

/**
 * Decodes a file that a person wrote, such as a ticket. Throws if it is binary or in an unsupported
 * encoding.
 */
export function decodeUserText(bytes: Buffer, name: string): string {
  const isLegacy = encodingOf(bytes) === 'windows1252';
  const text = decodeText(isLegacy ? withStrayBytesDecoded(bytes, name) : bytes);
  if (text === undefined || text.includes('\0') || DOCUMENT.test(text)) {
    throw new UsageError(`${name} is binary, not text. Save it as plain text in UTF-8.`);
  }
  return stripVTControlCharacters(text).replace(/^\uFEFF+/, '');
}

/**
 * Converts the stray Windows-1252 bytes in a file that is mostly UTF-8. Otherwise one pasted byte
 * would make the whole file decode as Windows-1252.
 */
function withStrayBytesDecoded(bytes: Buffer, name: string): Buffer {
  const raw = bytes.toString('latin1');
  const found = raw.match(NON_ASCII) ?? [];
  const isValidUtf8 = (each: string) => isUtf8(Buffer.from(each, 'latin1'));
  if (found.filter(isValidUtf8).length >= found.length / 2) {
    const decode = (each: string) =>
      iconv.decode(Buffer.from(each, 'latin1'), isValidUtf8(each) ? 'utf8' : 'windows1252');
    return Buffer.from(raw.replace(NON_ASCII, decode));
  }
  const isOtherEncoding = (line: string) =>
    line.match(/[\x80-\x9f\xa1-\xff]+/g)?.some((run) => new Set(run).size >= MIN_SUSPECT_RUN);
  const at = raw.split(/\r\n?|\n/).findIndex(isOtherEncoding);
  if (at === -1) return bytes;
  throw new UsageError(
    `${name} is in none of UTF-8, UTF-16 and Windows-1252, to judge by line ${at + 1}. Save it as UTF-8.`,
  );
}
