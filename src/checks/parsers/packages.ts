import type { FailedTest } from '../../record/evidence.ts';
import { type FailureParser, linesOf, within } from './parser.ts';

export type PackageOutput = {
  lines: string[];
  /** Whether the package manager reported a failure, which need not be a test's. */
  hasFailed: boolean;
  /** Adds the package to a test's file or name, since two packages may have identical tests. */
  qualify: (failure: FailedTest) => FailedTest;
};

const PNPM_START = /^(\S+) (\S+)\$ /;
const TURBO_START = /^(([^\s:]+):\S+): cache (?:miss|hit|bypass)/;
const PREFIX_END = /:(?: |$)/;
const SCRIPT_FAILED = /^Failed$|^ERROR: command finished with error/;
const NPM_FAILED = /^npm (?:error|ERR!) +(?:at )?location:? (.+)/;

/**
 * Splits a monorepo's output by package. pnpm and turbo interleave lines with a prefix, and npm
 * runs one package after another.
 */
export function splitByPackage(lines: readonly string[]): PackageOutput[] {
  const prefixed = new Map<string, PackageOutput>();
  const workspaces: PackageOutput[] = [];
  let rest: string[] = [];
  let lastFolder: string | undefined;
  for (const line of lines) {
    const prefixEnd = line.search(PREFIX_END);
    const owner = prefixEnd > 0 ? prefixed.get(line.slice(0, prefixEnd)) : undefined;
    if (owner) {
      const text = line.slice(prefixEnd + 2);
      owner.lines.push(text);
      owner.hasFailed ||= SCRIPT_FAILED.test(text);
      continue;
    }
    const [prefix, qualify] = packageStartedBy(line) ?? [];
    if (prefix && qualify && !prefixed.has(prefix))
      prefixed.set(prefix, { lines: [], hasFailed: false, qualify });
    rest.push(line);
    const folder = NPM_FAILED.exec(line)?.[1];
    // A script that calls `npm run` reports its failure once for each level.
    if (folder === undefined || folder === lastFolder) continue;
    workspaces.push({ lines: rest, hasFailed: true, qualify: inFolder(folder) });
    rest = [];
    lastFolder = folder;
  }
  return [
    ...workspaces,
    { lines: rest, hasFailed: false, qualify: (failure) => failure },
    ...prefixed.values(),
  ];
}

function packageStartedBy(
  line: string,
): [prefix: string, qualify: PackageOutput['qualify']] | undefined {
  const [, folder, script] = PNPM_START.exec(line) ?? [];
  if (folder) return [`${folder} ${script}`, inFolder(folder)];
  // Turbo gives the package's name and not its folder.
  const [, prefix, packageName = ''] = TURBO_START.exec(line) ?? [];
  return prefix
    ? [prefix, ({ file, name }) => ({ file, name: within(packageName, name) })]
    : undefined;
}

export function inFolder(folder: string): PackageOutput['qualify'] {
  return ({ file, name }) => {
    const isQualified = folder === '.' || folder.startsWith('/') || file.startsWith(`${folder}/`);
    if (isQualified) return { file, name };
    return file ? { file: `${folder}/${file}`, name } : { file, name: within(folder, name) };
  };
}

/**
 * Whether one cause accounts for a failed command: some package shows it, every package that failed
 * shows it, and the rest of each package's output is clean.
 */
export function hasOnlyCause(
  output: string,
  showsCause: (lines: string[]) => boolean,
  isOtherwiseClean: (lines: string[]) => boolean,
): boolean {
  const packages = splitByPackage(linesOf(output));
  return (
    packages.some(({ lines }) => showsCause(lines)) &&
    packages.every(
      ({ lines, hasFailed }) => (!hasFailed || showsCause(lines)) && isOtherwiseClean(lines),
    )
  );
}

/** Undefined if a package's output cannot be read in full, or does not say why it failed. */
export function readEachPackage(output: string, read: FailureParser): FailedTest[] | undefined {
  const found: FailedTest[][] = [];
  for (const { lines, hasFailed, qualify } of splitByPackage(linesOf(output))) {
    const failures = read(lines);
    if (!failures || (hasFailed && failures.length === 0)) return undefined;
    found.push(failures.map(qualify));
  }
  return found.flat();
}
