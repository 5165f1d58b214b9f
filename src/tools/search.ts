import { statSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { phaseSettings } from '../config/phases.ts';
import { DEPENDENCY_FOLDERS } from '../git/staging.ts';
import { groupBy } from '../lists.ts';
import { runProgram } from '../process/run-program.ts';
import { languageOf } from '../symbols/parsing/languages.ts';
import { oneLine } from '../text/clip.ts';
import { globMatcher, normalizePath } from '../text/globs.ts';
import { shareLines } from '../text/share-lines.ts';
import { confine } from './shared/confine.ts';
import { defineTool, type ToolContext, ToolError, type ToolFactory } from './tool.ts';

const LINES = { most: 80, leastPerFile: 5 };
const MANY_LINES = 15;
const BARE_NAME = /^(\\b)?[\p{L}_][\p{L}\p{N}_]*(\\b)?$/u;
const MAX_READ_BYTES = 2_000_000;
const MAX_QUERY_CHARS = 20_000;
const TIMEOUT_MS = 30_000;
const FLAGS = [
  '--no-config',
  '--no-messages',
  '--hidden',
  '--crlf',
  '--null',
  '--line-number',
  '--with-filename',
  '--no-heading',
  '--max-columns=240',
  '--max-columns-preview',
];
/** Skipped even if no `.gitignore` lists them, unless `path` points inside them. */
const SKIPPED = ['.git', ...DEPENDENCY_FOLDERS];
const SYMBOLS_HINT = '\n[For just the definition or the callers of this name, use symbols.]';

const args = z.object({
  pattern: z.string().min(1),
  path: z.string().optional(),
  glob: z.string().optional(),
});

/** Matching lines, by file. */
type Hits = Map<string, { line?: string; text: string }[]>;

export const search: ToolFactory = (context) =>
  defineTool({
    name: 'search',
    description:
      'Finds lines that match a regular expression (ripgrep), optionally under `path` or in files matching `glob`.',
    args,
    async run(query) {
      const { hits, complete } = await ripgrep(context, query);
      if (hits.size === 0) return complete ? 'No match.' : 'The search timed out. Narrow it.';
      return (
        formatHits(hits, complete) +
        (shouldSuggestSymbols(context, query.pattern, hits) ? SYMBOLS_HINT : '')
      );
    },
  });

function shouldSuggestSymbols(
  { phase, config }: ToolContext,
  pattern: string,
  hits: Hits,
): boolean {
  const isOffered = phase !== undefined && phaseSettings(phase, config).tools.includes('symbols');
  const inCode = [...hits].flatMap(([file, lines]) => (languageOf(file) ? lines : []));
  return isOffered && BARE_NAME.test(pattern) && inCode.length >= MANY_LINES;
}

async function ripgrep(
  { workspace: { dir }, config, signal }: ToolContext,
  { pattern, path: under = '.', glob }: z.infer<typeof args>,
) {
  const target = confine(dir, under);
  const stats = statSync(target, { throwIfNoEntry: false });
  if (!stats?.isFile() && !stats?.isDirectory())
    throw new ToolError(`There is no file or folder ${under}. Find its path with files.`);
  const isIgnored = globMatcher(config.ignore);
  if (stats.isFile() && isIgnored(path.relative(dir, target)))
    throw new ToolError(`The config hides ${under} from search. Use read if you need it.`);
  if (`${pattern}${glob}`.includes('\0')) throw new ToolError('Write a zero byte as \\x00.');
  if (`${pattern}${glob}`.length > MAX_QUERY_CHARS) throw new ToolError('Use a shorter pattern.');
  const { rgPath } = await import('@vscode/ripgrep');
  const globs = [
    ...(glob ? [normalizePath(glob)] : []),
    ...[...SKIPPED, ...ripgrepExcludes(config.ignore)].map((name) => `!${name}`),
  ];
  const query = [...globs.map((each) => `--glob=${each}`), `--regexp=${pattern}`];
  const result = await runProgram(
    [rgPath, ...FLAGS, ...query, '--', `./${path.relative(dir, target)}`],
    { cwd: dir, env: {}, signal, timeoutMs: TIMEOUT_MS, maxBytes: MAX_READ_BYTES },
  );
  const stdout = result.stdout.toString();
  if (
    result.exitCode === 2 &&
    result.stderr &&
    !stdout &&
    !/No files were searched/.test(result.stderr)
  ) {
    throw new ToolError(
      `${oneLine(result.stderr, 400)}\nEscape ( [ { . * + ? to match them as text.`,
    );
  }
  const matches = [...stdout.matchAll(/^\.\/([^\0\n]*)\0(\d+):([^\n]*)/gm)]
    .map(([, file = '', line, text = '']) => ({ file, line, text }))
    .filter(({ file }) => !isIgnored(file));
  const hits: Hits = groupBy(matches, ({ file }) => file);
  // A higher exit code means that ripgrep was stopped.
  return { hits, complete: result.exitCode <= 2 && result.stdout.length <= MAX_READ_BYTES };
}

/**
 * The `ignore` globs that mean the same to ripgrep as to the config. Excluding them in ripgrep
 * keeps ignored matches from using up `MAX_READ_BYTES`.
 */
function ripgrepExcludes(globs: string[]): string[] {
  if (globs.some((glob) => glob.startsWith('!'))) return [];
  return globs
    .map((glob) => `/${normalizePath(glob)}`)
    .filter((glob) => /^[\w ./*-]{2,}$/.test(glob));
}

function formatHits(hits: Hits, complete: boolean): string {
  const { files, shown, total } = shareLines(
    [...hits].sort(([a], [b]) => (a < b ? -1 : 1)),
    LINES,
  );
  const groups = files.flatMap(({ file, lines, more }) => [
    file,
    ...lines.map(({ line, text }) => `${line}\t${text.trimEnd()}`),
    ...(more > 0 ? [`… ${more} more`] : []),
  ]);
  const count = `${complete ? '' : 'at least '}${total} matches in ${hits.size} files`;
  return (
    groups.join('\n') +
    (shown < total || !complete
      ? `\n[${shown} of ${count}. Narrow the pattern, path or glob.]`
      : '')
  );
}
