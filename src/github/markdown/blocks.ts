/** Lines of Markdown that GitHub reads as one piece. */
export interface Block {
  /** In `html`, backticks and fences mark no code. */
  kind: 'code' | 'html' | 'prose';
  /** Each line without the markers of the quotes and lists around it. */
  lines: string[];
  markers: string[];
}

/** A block that may take further lines. `end` matches its last one. */
type Open = Block & { end?: RegExp };

const DEEPEST_NESTING = 12;
const BLANK = /^[ \t]*$/;
const ANY_LINE = /^/;
const QUOTE = /^ {0,3}> ?/;
const ITEM = /^ {0,3}(?:[-+*]|\d{1,9}[.)])(?: {1,4}(?=\S)| |$)/;
const FENCE = /^ {0,3}(`{3,}(?=[^`]*$)|~{3,})\s*([\w+#.-]{0,20})/;
const HEADING_OR_RULE = /^ {0,3}(?:#{1,6}(?:\s|$)|(?:=+|-+|\*{3,}|_{3,})\s*$)/;
const LONE_TAG = /^ {0,3}<\/?[a-z][\w-]*(?:\s(?:"[^"]*"|'[^']*'|[^<>"'])*|\/)?>\s*$/i;
const BLOCK_TAGS =
  'address article aside base basefont blockquote body caption center col colgroup dd details dialog dir div dl dt fieldset figcaption figure footer form frame frameset h[1-6] head header hr html iframe legend li link main menu menuitem nav noframes ol optgroup option p param section source summary table tbody td tfoot th thead title tr track ul';
const HTML_BLOCKS: [start: RegExp, end: RegExp][] = [
  [/^ {0,3}<!--/, /-->/],
  [/^ {0,3}<\?/, /\?>/],
  [/^ {0,3}<!\[CDATA\[/, /\]\]>/],
  [/^ {0,3}<![A-Z]/, />/],
  [/^ {0,3}<(?:pre|script|style|textarea)(?:\s|>|$)/i, /<\/(?:pre|script|style|textarea)>/i],
  [new RegExp(`^ {0,3}</?(?:${BLOCK_TAGS.replaceAll(' ', '|')})(?:\\s|/?>|$)`, 'i'), BLANK],
];

/**
 * Splits Markdown into blocks by CommonMark's rules, as far as is needed to tell what is code. An
 * opening fence keeps only its language, since GitHub hides the rest of that line.
 */
export function blocksOf(markdown: string): Block[] {
  const blocks: Block[] = [];
  let containers: RegExp[] = [];
  let open: Open | undefined;
  for (const line of markdown.split('\n')) {
    const continued = continuedContainers(containers, line);
    const isInside = continued.containers.length === containers.length;
    const isRaw = open?.end && isInside;
    const { rest, containers: entered } = isRaw
      ? { ...continued, containers: [] }
      : openedContainers(continued.rest);
    const isAfterProse = open?.kind === 'prose' && entered.length === 0;
    const started = isRaw ? undefined : blockStartedBy(rest, isAfterProse);
    const marker = line.slice(0, line.length - rest.length);
    if (started) {
      blocks.push(started);
      containers = [...continued.containers, ...entered].slice(0, DEEPEST_NESTING);
    }
    open = started ?? open;
    if (!open) continue;
    const fence = started?.kind === 'code' ? FENCE.exec(rest) : null;
    open.lines.push(fence?.[0] ?? rest);
    open.markers.push(marker);
    // A comment that opens in HTML hides everything up to its end, blank lines or not.
    if (open.kind === 'html' && rest.lastIndexOf('<!--') > rest.lastIndexOf('-->'))
      open.end = /-->/;
    if (!fence && open.end?.test(rest)) open = undefined;
  }
  return blocks;
}

/** The open quotes and list items that a line continues, and the line without their markers. */
function continuedContainers(
  containers: RegExp[],
  line: string,
): { containers: RegExp[]; rest: string } {
  let rest = line;
  const left = containers.findIndex((container) => {
    const marker = container.exec(rest)?.[0];
    rest = rest.slice(marker?.length);
    return marker === undefined;
  });
  return { containers: left < 0 ? containers : containers.slice(0, left), rest };
}

/**
 * The quotes and list items that a line opens, each as the pattern that a later line must match to
 * continue it.
 */
function openedContainers(line: string): { containers: RegExp[]; rest: string } {
  const containers: RegExp[] = [];
  let rest = line;
  while (containers.length < DEEPEST_NESTING) {
    const marker = (QUOTE.exec(rest) ?? ITEM.exec(rest))?.[0];
    if (!marker) break;
    containers.push(marker.includes('>') ? QUOTE : new RegExp(`^(?: {${marker.length}}|\\t| *$)`));
    rest = rest.slice(marker.length);
  }
  return { containers, rest };
}

/** The block that a line starts, or undefined if it continues a paragraph. */
function blockStartedBy(line: string, isAfterProse: boolean): Open | undefined {
  const block = (kind: Block['kind'], end?: RegExp) => ({ kind, end, lines: [], markers: [] });
  const fence = FENCE.exec(line)?.[1];
  if (fence) return block('code', new RegExp(`^ {0,3}${fence[0]}{${fence.length},}[ \\t]*$`));
  const html = HTML_BLOCKS.find(([start]) => start.test(line));
  if (html) return block('html', html[1]);
  if (BLANK.test(line) || HEADING_OR_RULE.test(line)) return block('prose', ANY_LINE);
  if (isAfterProse) return undefined;
  if (LONE_TAG.test(line)) return block('html', BLANK);
  return /^(?: {4}| {0,3}\t)/.test(line) ? block('code', ANY_LINE) : block('prose');
}
