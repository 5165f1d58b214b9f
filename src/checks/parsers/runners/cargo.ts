import type { FailedTest } from '../../../record/evidence.ts';
import { countOf, type FailureParser } from '../parser.ts';

const BINARY = /^ +Running (?:unittests )?(.+\.rs) \(/;
const CRATE = /[\\/]([^\\/]+)-[0-9a-f]{16}(?:\.exe)?\)$/;
const DOC_TESTS = /^ +Doc-tests (\S+)$/;
const RESULT = /^test result: \w+\. (.*)/;
const RERUN = /^error: (?:doc)?test failed, to rerun pass [`'](?:-p (\S+) )?(.*)[`']$/;

type Target = { path: string; crate: string };

export const readCargo: FailureParser = (lines) => {
  const failures: FailedTest[][] = [];
  let target: Target | undefined;
  let pendingNames: string[][] = [];
  let run: { total: number; names?: string[] } | undefined;
  let hasRun = false;
  const assignToTarget = (packageName?: string, flags?: string) => {
    // With `-q`, cargo names the target only in its "to rerun pass" hint.
    const { path, crate } = target ?? { path: flags ?? '', crate: '' };
    const owner = [...new Set([packageName, crate])].filter(Boolean).join('/');
    failures.push(pendingNames.flat().map((name) => entry(name, path, owner)));
    pendingNames = [];
    target = undefined;
  };

  for (const line of lines) {
    const total = /^running (\d+) tests?$/.exec(line)?.[1];
    if (run) {
      const result = RESULT.exec(line)?.[1];
      if (total || RERUN.test(line)) return undefined;
      if (line === 'failures:') run.names = [];
      else if (line.startsWith('    ')) run.names?.push(line.slice(4));
      if (result === undefined) continue;
      if (!addsUp(result, run.total, run.names ?? [])) return undefined;
      if (run.names) pendingNames.push(run.names);
      run = undefined;
    } else if (total) {
      run = { total: Number(total) };
      hasRun = true;
    } else if (RERUN.test(line)) {
      if (pendingNames.length === 0) return undefined;
      const [, packageName, flags] = RERUN.exec(line) ?? [];
      assignToTarget(packageName, flags);
    } else if (BINARY.test(line) || DOC_TESTS.test(line)) {
      assignToTarget();
      target = {
        path: BINARY.exec(line)?.[1] ?? '',
        crate: (CRATE.exec(line) ?? DOC_TESTS.exec(line))?.[1] ?? '',
      };
    } else if (isFatal(line, hasRun)) {
      return undefined;
    }
  }
  assignToTarget();
  return run ? undefined : failures.flat();
};

function addsUp(result: string, total: number, names: string[]): boolean {
  const ran = ['passed', 'failed', 'ignored', 'measured'].reduce(
    (sum, word) => sum + countOf(result, word),
    0,
  );
  return ran === total && names.length === countOf(result, 'failed');
}

function isFatal(line: string, hasRun: boolean): boolean {
  if (/^error: (?:could not compile|failed to run custom build)/.test(line)) return true;
  if (!hasRun) return false;
  // When a test binary crashes after printing its result, cargo says so under "Caused by".
  return /^error(?:\[E\d+\])?: (?!\d+ targets? failed)|^ +process didn't exit successfully: .*\(signal/.test(
    line,
  );
}

function entry(name: string, path: string, owner: string): FailedTest {
  const fileOf = (source: string) => (owner ? `${source} (${owner})`.trim() : source);
  const dash = name.indexOf(' - ');
  if (dash < 0 || !/\(line \d+\)/.test(name))
    return { file: fileOf(path), name: name.replaceAll('::', ' > ') };
  const item = name.slice(dash + 3).replace(/\(line \d+\).*/, '(doc test)');
  return { file: fileOf(name.slice(0, dash)), name: item.replaceAll('::', ' > ') };
}
