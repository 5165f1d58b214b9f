import { type FailedTest, testLabel } from '../record/evidence.ts';
import { bullets } from '../text/clip.ts';

const MAX_CHARS = 4000;
const MAX_LINE_CHARS = 300;
const LINES_AFTER = 18;
const TAIL_LINES = 12;
const MAX_MATCHES = 200;
const MESSAGE_LINES = 4;
const MAX_MESSAGE_CHARS = 2000;

const ERROR_LINE =
  /\bnot ok\b|\b\w*(Error|Exception)\b|\berror\b|\bFAIL|\bpanic|\b[Aa]ssert|\b[Ee]xpected\b|^E {2}|[✖✗×●]/;
const ASSERTION =
  /Assertion(Failed)?Error|^E {2}|\b[Ee]xpected\b.*\b(got|but|to)\b|^\s*(Expected|Received)\b|\bgot\b.*\bwant\b|panicked at|\berror( TS\d+|\[E\d+\]):|:\d+:? +error\b/;
const THROWN =
  /\b\w*(Error|Exception): \S|^\s*error: [^|\s]|\btimed out\b|^Failed asserting|^panic: |Failure\/Error/;
const NOISE =
  /node:internal|node:async_hooks|^\s*(ok \d|# Subtest|duration_ms|type: 'test'|failureType|[✔✓]|---$|\.\.\.$|$)/;

/**
 * The lines of a failing check's output that say what failed. The tail alone is not enough, because
 * in a long log it seldom holds the assertion.
 */
export function excerpt(output: string, failures: FailedTest[], maxChars = MAX_CHARS): string {
  const all = output.split('\n').filter((line) => !NOISE.test(line));
  const lines = all.map((line) =>
    line.length > MAX_LINE_CHARS ? `${line.slice(0, MAX_LINE_CHARS)}…` : line,
  );
  const names = failures.slice(0, 10).map(titleOf);
  const where = (test: (line: string) => boolean) =>
    lines.flatMap((line, at) => (test(line) ? at : []));
  const assertions = where((line) => ASSERTION.test(line));
  const mentions = names.flatMap((name) => where((line) => line.includes(name)).slice(0, 4));
  // Most relevant lines first, since a log may be full of errors that its tests cause on purpose.
  const wanted = [
    ...mentions
      .flatMap((mention) => assertions.find((at) => at >= mention) ?? [])
      .flatMap(around(0, 3)),
    ...mentions.flatMap(around(2, LINES_AFTER)),
    ...assertions.slice(0, MAX_MATCHES).flatMap(around(1, 6)),
    ...where((line) => ERROR_LINE.test(line))
      .slice(0, MAX_MATCHES)
      .flatMap(around(1, LINES_AFTER)),
  ];
  const tail = Array.from(
    { length: Math.min(lines.length, wanted.length > 0 ? TAIL_LINES : 200) },
    (_, step) => lines.length - 1 - step,
  );

  const chosen = new Set<number>();
  let chars = 0;
  for (const at of [...tail.slice(0, 3), ...wanted, ...tail]) {
    const line = lines[at];
    if (line === undefined || chosen.has(at)) continue;
    chars += line.length + 1;
    if (chars > maxChars) break;
    chosen.add(at);
  }
  const body = [...chosen]
    .sort((a, b) => a - b)
    .map((at) => `${at === 0 || chosen.has(at - 1) ? '' : '…\n'}${lines[at]}`);
  const heading =
    failures.length > 0 ? [`Failing:\n${bullets(failures.map(testLabel), 10)}\nOutput:`] : [];
  return [...heading, ...body].join('\n').toWellFormed();
}

/**
 * The few lines that say why a test failed: the error that follows its name most closely, since a
 * runner may also name it in a list. With no such error, the lines at its name, or else the last ones.
 */
export function failureMessage(output: string, test?: FailedTest): string {
  const lines = output.split('\n').filter((line) => !NOISE.test(line));
  const where = (holds: (line: string) => boolean) =>
    lines.flatMap((line, at) => (holds(line) ? at : []));
  const title = test ? titleOf(test) : '';
  // A test's own name may read like an error.
  const errors = where((line) => isError(line.replace(title, '')));
  const mentions = title ? where((line) => line.includes(title)).slice(0, MAX_MATCHES) : [];
  const [closest] = mentions
    .flatMap((mention) => {
      const at = errors.find((error) => error >= mention);
      return at === undefined ? [] : { at, distance: at - mention };
    })
    .sort((a, b) => a.distance - b.distance);
  const start = closest?.at ?? mentions[0] ?? errors[0] ?? -MESSAGE_LINES;
  const message = lines.slice(start).slice(0, MESSAGE_LINES).join('\n');
  return message.slice(0, MAX_MESSAGE_CHARS).toWellFormed();
}

const isError = (line: string): boolean => ASSERTION.test(line) || THROWN.test(line);

const titleOf = ({ name }: FailedTest): string => name.split(/ > |::/).at(-1) ?? name;

const around = (before: number, after: number) => (at: number) =>
  Array.from({ length: before + 1 + after }, (_, step) => at - before + step);
