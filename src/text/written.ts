import { isUtf8 } from 'node:buffer';
import { stripVTControlCharacters } from 'node:util';
import iconv from 'iconv-lite';
import { UsageError } from '../errors.ts';
import { decodeText, encodingOf } from './decode.ts';

/** Documents whose first bytes pass for text. */
const DOCUMENT = /^(%PDF-|\{\\rtf)/;
/** In bytes read as Latin-1: a character of UTF-8, or else one byte beyond ASCII. */
const BEYOND_ASCII =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
/** Western languages never put this many different accented letters and signs in a row. */
const FOREIGN_RUN = 4;

/** The text of a file that a person wrote, such as a ticket. It refuses what it could only misread. */
export function decodeUserText(bytes: Buffer, name: string): string {
  const isLegacy = encodingOf(bytes) === 'windows1252';
  const text = decodeText(isLegacy ? withStrayBytesDecoded(bytes, name) : bytes);
  if (text === undefined || text.includes('\0') || DOCUMENT.test(text)) {
    throw new UsageError(`${name} is binary, not text. Save it as plain text in UTF-8.`);
  }
  return stripVTControlCharacters(text).replace(/^\uFEFF+/, '');
}

/** A byte pasted in from Windows-1252 must not turn the rest of a UTF-8 file into nonsense. */
function withStrayBytesDecoded(bytes: Buffer, name: string): Buffer {
  const raw = bytes.toString('latin1');
  const found = raw.match(BEYOND_ASCII) ?? [];
  const isCharacter = (each: string) => isUtf8(Buffer.from(each, 'latin1'));
  if (found.filter(isCharacter).length >= found.length / 2) {
    const mend = (each: string) =>
      iconv.decode(Buffer.from(each, 'latin1'), isCharacter(each) ? 'utf8' : 'windows1252');
    return Buffer.from(raw.replace(BEYOND_ASCII, mend));
  }
  const isForeign = (line: string) =>
    line.match(/[\x80-\x9f\xa1-\xff]+/g)?.some((run) => new Set(run).size >= FOREIGN_RUN);
  const at = raw.split(/\r\n?|\n/).findIndex(isForeign);
  if (at === -1) return bytes;
  throw new UsageError(
    `${name} is in none of UTF-8, UTF-16 and Windows-1252, to judge by line ${at + 1}. Save it as UTF-8.`,
  );
}
