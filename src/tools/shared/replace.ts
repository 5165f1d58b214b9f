import iconv from 'iconv-lite';
import { encodingOf } from '../../text/decode.ts';
import { ToolError } from '../tool.ts';

const LINE_END = /\r\n?|\n/g;
const NEAREST_LINES = 12;

/**
 * A file as a "raw" string, one character per byte or UTF-16 code unit, which converts back to
 * exactly the same bytes. `encode` turns ordinary text into raw text, and `decode` does the
 * reverse.
 */
interface RawText {
  text: string;
  encode(text: string): string;
  decode(raw: string): string;
  bytes(raw: string): Buffer;
}

/**
 * Replaces text in a file's bytes. Any line ending matches any other, and every byte outside a
 * match is unchanged.
 */
export function replaceText(
  bytes: Buffer,
  old: string,
  replacement: string,
  all = false,
): { bytes: Buffer; lines: number[] } {
  const raw = rawTextOf(bytes);
  const flat = raw.text.replace(LINE_END, '\n');
  const wanted = raw.encode(old.replace(LINE_END, '\n'));
  const starts = occurrences(flat, wanted, all ? wanted.length : 1);
  const lines = lineNumbers(flat, starts);
  if (starts.length === 0) throw new ToolError(noMatchMessage(raw.decode(flat), old));
  if (starts.length > 1 && !all) {
    const where = lines.slice(0, 10).join(', ');
    throw new ToolError(
      `\`old\` matches ${starts.length} times, at lines ${where}. Add the text around it, or set \`all\`.`,
    );
  }

  const encoded = raw.encode(replacement);
  const rawPosition = positionMapper(raw.text);
  const lineEndAt = lineEnds(raw.text);
  let result = '';
  let copied = 0;
  for (const start of starts) {
    const from = rawPosition(start);
    result += raw.text.slice(copied, from) + encoded.replace(LINE_END, lineEndAt(from));
    copied = rawPosition(start + wanted.length);
  }
  return { bytes: raw.bytes(result + raw.text.slice(copied)), lines };
}

/** Encodes a file's new content with its old encoding, line endings and byte-order mark. */
export function rewriteText(before: Buffer, content: string): Buffer {
  try {
    const raw = rawTextOf(before);
    const bom =
      ['\uFEFF', '\xEF\xBB\xBF'].find(
        (each) => raw.text.startsWith(each) && !content.startsWith('\uFEFF'),
      ) ?? '';
    const encoded = raw.encode(content);
    const isDos = raw.text.includes('\r\n') && !/(?<!\r)\n/.test(raw.text);
    return raw.bytes(bom + (isDos ? encoded.replace(/\r?\n/g, '\r\n') : encoded));
  } catch (error) {
    // The old file is binary, or its encoding cannot hold the new text.
    if (error instanceof ToolError) return Buffer.from(content);
    throw error;
  }
}

function rawTextOf(bytes: Buffer): RawText {
  const encoding = encodingOf(bytes);
  if (encoding === 'utf8' || encoding === 'windows1252') {
    return {
      text: bytes.toString('latin1'),
      decode: (raw) => iconv.decode(Buffer.from(raw, 'latin1'), encoding),
      bytes: (raw) => Buffer.from(raw, 'latin1'),
      encode(text) {
        const encoded = iconv.encode(text, encoding);
        if (
          encoding === 'utf8' ||
          (!text.includes('\uFFFD') && iconv.decode(encoded, encoding) === text)
        )
          return encoded.toString('latin1');
        throw new ToolError(
          'This file is Windows-1252, which cannot hold some of these characters. Write them as escapes, or match other text.',
        );
      },
    };
  }
  if (!encoding?.startsWith('utf16') || bytes.length % 2 === 1)
    throw new ToolError('This file is not text that edit can change.');
  const swapIfBigEndian = (buffer: Buffer) =>
    encoding === 'utf16be' ? Buffer.from(buffer).swap16() : buffer;
  const same = (text: string) => text;
  return {
    text: swapIfBigEndian(bytes).toString('utf16le'),
    encode: same,
    decode: same,
    bytes: (raw) => swapIfBigEndian(Buffer.from(raw, 'utf16le')),
  };
}

function occurrences(text: string, wanted: string, step: number): number[] {
  const starts: number[] = [];
  for (let at = text.indexOf(wanted); at !== -1; at = text.indexOf(wanted, at + step))
    starts.push(at);
  return starts;
}

function lineNumbers(text: string, positions: number[]): number[] {
  let line = 1;
  let at = 0;
  return positions.map((position) => {
    for (; at < position; at += 1) if (text[at] === '\n') line += 1;
    return line;
  });
}

/**
 * Maps positions in the text with line endings normalised to `\n` back to positions in `text`.
 * Positions must be asked for in ascending order.
 */
function positionMapper(text: string): (flatPosition: number) => number {
  let flat = 0;
  let at = 0;
  return (position) => {
    for (; flat < position; flat += 1) at += text[at] === '\r' && text[at + 1] === '\n' ? 2 : 1;
    return at;
  };
}

/**
 * Gives the line ending of the line that a position is on, so that new text in a file of mixed
 * endings matches its surroundings. Positions must be asked for in ascending order.
 */
function lineEnds(text: string): (position: number) => string {
  const last = text.lastIndexOf('\n');
  if (last === -1) {
    const only = text.includes('\r') ? '\r' : '\n';
    return () => only;
  }
  let feed = -1;
  return (position) => {
    if (feed < position) feed = text.indexOf('\n', Math.min(position, last));
    return text[feed - 1] === '\r' ? '\r\n' : '\n';
  };
}

function noMatchMessage(text: string, old: string): string {
  const lines = text.split('\n');
  const tokensOf = (line: string) => new Set(line.slice(0, 500).match(/\w+|\S/g));
  const wanted = old.split(LINE_END).slice(0, NEAREST_LINES).map(tokensOf);
  // How well `old` would fit if it began at each line.
  const scores = new Float64Array(lines.length);
  for (const [at, line] of lines.entries()) {
    const tokens = tokensOf(line);
    for (const [step, each] of wanted.slice(0, at + 1).entries()) {
      const shared = [...each].filter((token) => tokens.has(token)).length;
      scores[at - step] = (scores[at - step] ?? 0) + shared / (each.size + tokens.size || 1);
    }
  }
  const best = scores.reduce((top, score, at) => (score > (scores[top] ?? 0) ? at : top), 0);
  if (!scores[best])
    return '`old` is not in the file, nor is anything like it. Read the file again.';
  const from = Math.max(0, best - 1);
  const nearest = lines
    .slice(from, best + wanted.length + 1)
    .map((line, at) => `${from + at + 1}\t${line.slice(0, 300)}`);
  return `\`old\` is not in the file. It must match exactly, indentation included. The nearest lines are:\n${nearest.join('\n')}`;
}
