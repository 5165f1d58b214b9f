import iconv from 'iconv-lite';
import { encodingOf } from '../../text/decode.ts';
import { ToolError } from '../tool.ts';

const LINE_END = /\r\n?|\n/g;
const NEAREST_LINES = 12;

/** A file as a string that turns back into exactly its bytes, with the way to spell new text in that string. */
interface Units {
  text: string;
  spell(text: string): string;
  show(units: string): string;
  bytes(units: string): Buffer;
}

/** Replaces text in a file's bytes. Line ends match whatever they are, and every byte outside a match stays. */
export function replaceText(
  bytes: Buffer,
  old: string,
  replacement: string,
  all = false,
): { bytes: Buffer; lines: number[] } {
  const units = unitsOf(bytes);
  const flat = units.text.replace(LINE_END, '\n');
  const wanted = units.spell(old.replace(LINE_END, '\n'));
  const starts = occurrences(flat, wanted, all ? wanted.length : 1);
  const lines = lineNumbers(flat, starts);
  if (starts.length === 0) throw new ToolError(miss(units.show(flat), old));
  if (starts.length > 1 && !all) {
    const where = lines.slice(0, 10).join(', ');
    throw new ToolError(
      `\`old\` matches ${starts.length} times, at lines ${where}. Add the text around it, or set \`all\`.`,
    );
  }

  const spelled = units.spell(replacement);
  const advance = walker(units.text);
  const lineEndAt = lineEnds(units.text);
  let result = '';
  let copied = 0;
  for (const start of starts) {
    const from = advance(start);
    result += units.text.slice(copied, from) + spelled.replace(LINE_END, lineEndAt(from));
    copied = advance(start + wanted.length);
  }
  return { bytes: units.bytes(result + units.text.slice(copied)), lines };
}

/** New content for a file, in its old encoding and line ends and under its old byte-order mark, where it has those. */
export function rewriteText(before: Buffer, content: string): Buffer {
  try {
    const units = unitsOf(before);
    const mark =
      ['\uFEFF', '\xEF\xBB\xBF'].find(
        (each) => units.text.startsWith(each) && !content.startsWith('\uFEFF'),
      ) ?? '';
    const spelled = units.spell(content);
    const isDos = units.text.includes('\r\n') && !/(?<!\r)\n/.test(units.text);
    return units.bytes(mark + (isDos ? spelled.replace(/\r?\n/g, '\r\n') : spelled));
  } catch (error) {
    // The old file is binary, or its encoding cannot hold the new text.
    if (error instanceof ToolError) return Buffer.from(content);
    throw error;
  }
}

function unitsOf(bytes: Buffer): Units {
  const encoding = encodingOf(bytes);
  if (encoding === 'utf8' || encoding === 'windows1252') {
    return {
      text: bytes.toString('latin1'),
      show: (units) => iconv.decode(Buffer.from(units, 'latin1'), encoding),
      bytes: (units) => Buffer.from(units, 'latin1'),
      spell(text) {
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
  const little = (buffer: Buffer) =>
    encoding === 'utf16be' ? Buffer.from(buffer).swap16() : buffer;
  const same = (text: string) => text;
  return {
    text: little(bytes).toString('utf16le'),
    spell: same,
    show: same,
    bytes: (units) => little(Buffer.from(units, 'utf16le')),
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

/** Turns rising positions in the text with `\n` line ends into positions in the text as it is. */
function walker(text: string): (flatPosition: number) => number {
  let flat = 0;
  let at = 0;
  return (position) => {
    for (; flat < position; flat += 1) at += text[at] === '\r' && text[at + 1] === '\n' ? 2 : 1;
    return at;
  };
}

/** Gives the end of the line that each rising position is on, which in a file of mixed ends is the one to follow. */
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

function miss(text: string, old: string): string {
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
