export type Diagnostic = { file: string; message: string; isWarning: boolean };

/**
 * How a tool prints one diagnostic. The patterns' groups are `file`, `message`, `rule` and
 * `severity`. A diagnostic without a severity is an error.
 */
type Format = {
  line: RegExp;
  /** What must match one of the next `lines` lines too. */
  below?: { pattern: RegExp; lines: number };
};

const FORMATS: Format[] = [
  // tsc
  { line: /^(?<file>[^\s:][^:]*)\(\d+,\d+\): (?<severity>error|warning) (?<message>TS\d+: .*)/ },
  // tsc --pretty, pyright
  {
    line: /^(?: {2})?(?<file>[^\s:][^:]*):\d+:\d+ - (?<severity>error|warning|information):? (?<message>.+)/,
  },
  // eslint's stylish and xo, which name the file once, above its diagnostics
  { line: /^ +\d+:\d+ +(?<severity>error|warning) +(?<message>\S.*)/ },
  { line: /^ {2}(?<severity>[✖⚠]) +\d+:\d+ +(?<message>\S.*)/ },
  // biome
  {
    line: /^(?<file>[^\s:][^:]{0,500}?)(?::\d+:\d+)? (?<rule>[a-z][\w/]*) (?: [A-Z]+ {1,2})*━+$/,
    below: { pattern: /^ {2}(?<severity>[×✖!⚠iℹ]) (?<message>.+)/, lines: 2 },
  },
  // oxlint
  {
    line: /^ {2}(?<severity>[×x⚠!]) (?<message>.+)/,
    below: { pattern: /^ +(?:╭─|,-)\[(?<file>[^:]+):\d+:\d+\]/, lines: 4 },
  },
  // rustc, clippy, ruff
  {
    line: /^(?:(?<severity>error|warning)(?:: |(?=\[))|(?=[A-Z]+\d+ |[a-z-]+: )(?!note|help))(?<message>.+)/,
    below: { pattern: /^ *--> (?<file>[^:]+):(?:cell \d+:)?\d+:\d+$/, lines: 1 },
  },
  // prettier, black, ruff format, rustfmt
  { line: /^\[warn\] (?!Code style issues|Ignored unknown option)(?<file>.+)/ },
  { line: /^[Ww]ould reformat:? (?<file>.+)/ },
  { line: /^Diff in (?<file>.+\.rs)(?::| at line )\d+:$/ },
  // `file:line:column: message`, from flake8, pylint, go vet, rubocop, standard and many more
  {
    line: /^(?: {2}|vet: )?(?<file>[^\s:][^:]*[^\d:]):\d+:\d+: (?:(?<severity>error|warning|note): )?(?<message>.+)/,
  },
  // Without a column, as from mypy, only a file's extension tells it from a time or a port.
  {
    line: /^(?<file>[^\s:]+\.[a-z]\w{0,9}):\d+: (?:(?<severity>error|warning|note): )?(?<message>.+)/,
  },
];

/** eslint's and xo's heading. xo adds the position of the first diagnostic. */
const FILE_HEADING = /^(?: {2})?([^\s:][^:]*\.\w{1,12})(?::\d+:\d+)?$/;
const WARNING = /^(?:warning|[⚠!])$/;
const NOTE = /^(?:note|information|[iℹ])$/;
/** As Python, standard and oxlint's one-line format mark a warning. */
const WARNING_IN_MESSAGE = /^\w*Warning: | \(warning\)$| \[Warning\/[^[]*$/;

/** The diagnostics in an output, and the lines that do not begin one. */
export function findDiagnostics(lines: readonly string[]): {
  diagnostics: Diagnostic[];
  otherLines: string[];
} {
  const diagnostics: Diagnostic[] = [];
  const otherLines: string[] = [];
  let heading = '';
  for (const [at, line] of lines.entries()) {
    const groups = groupsAt(lines, at);
    if (!groups) {
      heading = FILE_HEADING.exec(line)?.[1] ?? heading;
      otherLines.push(line);
      continue;
    }
    const { file = heading, severity = '', rule, message = 'is not formatted' } = groups;
    if (NOTE.test(severity)) continue;
    diagnostics.push({
      file: file.replace(/^\.\//, ''),
      message: rule ? `${rule}: ${message}` : message,
      isWarning: WARNING.test(severity) || WARNING_IN_MESSAGE.test(message),
    });
  }
  return { diagnostics, otherLines };
}

function groupsAt(
  lines: readonly string[],
  at: number,
): Record<string, string | undefined> | undefined {
  for (const { line, below } of FORMATS) {
    const groups = line.exec(lines[at] ?? '')?.groups;
    if (!groups) continue;
    if (!below) return groups;
    for (const next of lines.slice(at + 1, at + 1 + below.lines)) {
      const more = below.pattern.exec(next)?.groups;
      if (more) return { ...groups, ...more };
    }
  }
  return undefined;
}
