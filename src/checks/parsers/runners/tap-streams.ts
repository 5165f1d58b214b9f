import { indentOf } from '../parser.ts';

/** A test point: TAP's term for one `ok` or `not ok` line. */
export type Point = {
  name: string;
  /** `not ok`, and neither TODO nor SKIP. */
  hasFailed: boolean;
  /** The top-level scalars of its YAML block. */
  fields: Map<string, string>;
  subtests?: Level;
};
export type Level = { points: Point[]; plan?: number };
export type Stream = {
  /** By depth: the top level, then any subtests whose parent's line has not been read yet. */
  levels: Map<number, Level>;
  comments: string[];
  hasVersion: boolean;
  hasBailed: boolean;
};

const POINT = /^(not )?ok(?: (\d+))?(?: (?! \t)(- )?(.*))?$/;
const PLAN = /^1\.\.(\d+)(?: *#.*)?$/;
const DIRECTIVE = /(?:^|\s)# ?(?:todo|skip)/i;
const TIMING = /(?:^| )# (?:time=|timeout after |in \d+ ms).*| in \d+(?:ms|sec)$/;
const SUBTEST_INDENT = 4;

/** Each TAP document in an output, as a tree. */
export function tapStreams(lines: readonly string[]): Stream[] {
  const streams: Stream[] = [];
  let heading = '';
  let isBraced = false;
  for (let at = 0; at < lines.length; at += 1) {
    const line = lines[at] ?? '';
    if (startsStream(line, streams.at(-1))) {
      const levels = new Map([[0, { points: [] }]]);
      streams.push({ levels, comments: [], hasVersion: line.startsWith('TAP'), hasBailed: false });
      heading = '';
    }
    const stream = streams.at(-1);
    if (!stream) continue;
    const indent = indentOf(line);
    const text = line.slice(indent);
    if (text.startsWith('# ')) {
      stream.comments.push(text.slice(2));
      heading = text.slice(2);
    }
    // Once all planned tests are reported, indented lines come from another tool.
    if (
      stream.hasBailed ||
      indent % SUBTEST_INDENT !== 0 ||
      (indent > 0 && isComplete(stream) && !isBraced)
    )
      continue;
    if (indent === 0 && text !== '') isBraced = text.endsWith(' {');
    if (text.startsWith('Bail out!')) stream.hasBailed = true;
    const point = addLine(stream, indent / SUBTEST_INDENT, text, heading);
    if (point) at = readYaml(lines, at, point.fields);
  }
  return streams;
}

function startsStream(line: string, current: Stream | undefined): boolean {
  if (/^TAP version \d+$/.test(line)) return true;
  if (PLAN.test(line))
    return !current || current.hasBailed || current.levels.get(0)?.plan !== undefined;
  return (
    /^(?:not )?ok 1(?: |$)|^# Subtest: /.test(line) &&
    (!current || current.hasBailed || isComplete(current))
  );
}

function isComplete({ levels }: Stream): boolean {
  const { plan, points = [] } = levels.get(0) ?? {};
  return plan !== undefined && points.length >= plan;
}

function addLine(
  { levels, hasVersion }: Stream,
  depth: number,
  text: string,
  heading: string,
): Point | undefined {
  const level = levels.get(depth) ?? { points: [] };
  const attachSubtests = (parent: Point) => {
    parent.subtests = levels.get(depth + 1);
    levels.delete(depth + 1);
  };
  // node-tap can print subtests after their parent, between braces.
  const last = level.points.at(-1);
  if (text === '}' && last && levels.has(depth + 1)) attachSubtests(last);

  const plan = PLAN.exec(text)?.[1];
  const [isPoint, not, number, dash, description = ''] = POINT.exec(text) ?? [];
  const isStray =
    number === undefined && level.plan !== undefined && level.points.length >= level.plan;
  if (plan === undefined && (!isPoint || isStray)) return undefined;
  levels.set(depth, level);
  if (plan !== undefined) {
    level.plan = Number(plan);
    return undefined;
  }
  const title = description.replace(TIMING, '').replace(/\\([\\#])/g, '$1');
  // Tape numbers assertions, and names the test that they belong to in a comment above them.
  const name =
    hasVersion && !dash && heading && !heading.startsWith('Subtest')
      ? `${heading} > ${title}`
      : title;
  const point: Point = {
    name,
    hasFailed: Boolean(not) && !DIRECTIVE.test(description),
    fields: new Map(),
  };
  attachSubtests(point);
  level.points.push(point);
  return point;
}

/**
 * Reads a test point's YAML block into `fields`. Returns the index of the block's last line, so
 * that the caller skips it and never parses an error message as TAP.
 */
function readYaml(lines: readonly string[], pointAt: number, fields: Map<string, string>): number {
  const opening = lines[pointAt + 1] ?? '';
  if (opening.trim() !== '---') return pointAt;
  const indent = indentOf(opening);
  for (let at = pointAt + 2; at < lines.length; at += 1) {
    const line = lines[at] ?? '';
    if (line.trim() === '' || indentOf(line) > indent) continue;
    if (indentOf(line) < indent) return at - 1;
    if (line.trim() === '...') return at;
    const [, key, value = ''] = /^ *(\w+): (.*)/.exec(line) ?? [];
    if (key) fields.set(key, value.replace(/^['"`]|['"`]$/g, ''));
  }
  return lines.length;
}
