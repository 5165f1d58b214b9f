// Builds Markdown in which text from tickets, models and repositories cannot become markup, a
// mention or an issue reference.
import { oneLine, paragraphs } from '../text/clip.ts';

const ZERO_WIDTH_SPACE = '\u200b';

/**
 * Inserts a zero-width space into mentions, issue references and HTML tags, which also disables
 * closing keywords. Removes control characters.
 */
const neutralise = (text: string): string =>
  text
    .replace(/@(?=\w)|#(?=\d)|\bGH-(?=\d)|<(?=[a-z/!?])/gi, `$&${ZERO_WIDTH_SPACE}`)
    .replace(/\/(issues|pull)\/(?=\d)/gi, `$&${ZERO_WIDTH_SPACE}`)
    .replace(/[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu, '');

/** Prose on one line, fit for a paragraph, a list item or a table cell. */
export const text = (raw: string): string =>
  neutralise(
    oneLine(raw, Number.POSITIVE_INFINITY)
      .replace(/&/g, '&amp;')
      .replace(/</g, '&lt;')
      .replace(/[\\`*[\]|~$]|(?<![a-z0-9])_|_(?![a-z0-9])/gi, '\\$&')
      .replace(/^[#>+=-]/, '\\$&')
      .replace(/^(\d+)([.)])/, '$1\\$2'),
  );

/** Prose whose `code spans` are kept as such. */
export const prose = (raw: string, inCell = false): string =>
  oneLine(raw, Number.POSITIVE_INFINITY)
    .split(/((?<!`)`[^`]+`(?!`))/)
    .map((part, at) =>
      at % 2 === 1 ? code(part.slice(1, -1), inCell) : part.replace(/\S(.*\S)?/, text),
    )
    .join('');

export function code(raw: string, inCell = false): string {
  const body = neutralise(oneLine(raw, 300));
  const ticks = '`'.repeat(longestTicks(body) + 1);
  const padded = body.includes('`') ? ` ${body} ` : body;
  // In a table, `|` ends the cell even inside code, so escape it. A backslash just before it would
  // cancel that escape, so separate the two.
  return `${ticks}${inCell ? padded.replace(/(\\?)\|/g, (_, slash) => `${slash && `\\${ZERO_WIDTH_SPACE}`}\\|`) : padded}${ticks}`;
}

export function block(raw: string, language: 'text' | 'diff' = 'text'): string {
  const fence = '`'.repeat(Math.max(3, longestTicks(raw) + 1));
  return `${fence}${language}\n${neutralise(raw.trim())}\n${fence}`;
}

const longestTicks = (raw: string): number =>
  (raw.match(/`+/g) ?? []).reduce((most, ticks) => Math.max(most, ticks.length), 0);

export const list = (items: string[]): string => items.map((item) => `- ${item}`).join('\n');

/** A list's item with a list of its own. */
export const nested = (item: string, under: string[]): string =>
  [item, ...under.map((each) => `  - ${each}`)].join('\n');

/** A body behind a click, or nothing if it is empty. The label is HTML, so it must be our own. */
export const folded = (label: string, body: string): string =>
  body && `<details><summary>${label}</summary>\n\n${body}\n\n</details>`;

export const table = (head: string[], rows: string[][]): string =>
  rows.length === 0
    ? ''
    : [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

/** A heading with its parts, or nothing if they are all empty. */
export function part(heading: string, ...parts: (string | false | undefined)[]): string {
  const body = paragraphs(...parts);
  return body && `## ${heading}\n\n${body}`;
}

/**
 * For a pull request's title. It is not Markdown, but GitHub searches it for mentions and closing
 * keywords.
 */
export const plainTitle = (raw: string): string => neutralise(oneLine(raw, 200));
