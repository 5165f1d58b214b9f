import path from 'node:path';
import { shellQuote } from '../../../../text/shell-quote.ts';
import { ciText } from '../../ci.ts';
import type { Folder } from '../../folder.ts';
import { valueAt } from '../../manifests.ts';
import type { PythonFiles } from './requirements.ts';

/** Without the flag, one file that cannot be imported keeps all tests from running. */
export const PYTEST = 'pytest --continue-on-collection-errors';

export const TEST_FILE = /(^|\/)(test_[^/]*|[^/]*_test|tests?)\.py$/;
const MAX_TEST_FILES_READ = 50;

/**
 * `PYTEST`, which runs most tests. Where the project shows no sign of pytest, the arguments with
 * which `python` starts Django's runner or unittest.
 */
export function runnerOf(files: PythonFiles, packages: string[], tests: string[]): string {
  const { folder } = files;
  const manage = folder
    .matching(/^([^/]+\/)?manage\.py$/)
    .find((file) => /django/i.test(folder.read(file)));
  if (manage && !packages.includes('pytest-django') && !setsUpPytest(files)) {
    const label = manage === 'manage.py' ? '' : ` ${shellQuote(`./${path.dirname(manage)}`)}`;
    const script = manage === 'manage.py' ? manage : shellQuote(`./${manage}`);
    return `${script} test --noinput${label}`;
  }
  const usesPytest =
    setsUpPytest(files) ||
    packages.some((name) => /^pytest(-|$)/.test(name)) ||
    /\bpytest\b/.test(ciText(folder));
  return (!usesPytest && unittest(folder, tests)) || PYTEST;
}

export const setsUpPytest = ({ folder, pyproject, setupCfg, tox }: PythonFiles): boolean =>
  folder.has('pytest.ini', 'conftest.py', 'tests/conftest.py', 'test/conftest.py') ||
  [valueAt(pyproject, 'tool', 'pytest'), setupCfg['tool:pytest'], tox.pytest].some(Boolean);

/** unittest's discovery, if every test is written for it and one call finds them all. */
export function unittest(folder: Folder, tests: string[]): string | undefined {
  const sources = tests.slice(0, MAX_TEST_FILES_READ).map((file) => folder.read(file));
  const needsPytest = /^(import pytest|from pytest|(async )?def test_|class Test\w*:)/m;
  if (!sources.some((text) => /\bunittest\b/.test(text))) return undefined;
  if (sources.some((text) => needsPytest.test(text))) return undefined;

  // Discovery goes down only through packages, so it starts in the first folder that is none.
  const startOf = (dir: string): string =>
    dir !== '.' && folder.files.includes(`${dir}/__init__.py`) ? startOf(path.dirname(dir)) : dir;
  const patternOf = (file: string) => (/(^|\/)test[^/]*$/.test(file) ? '' : " -p '*_test.py'");
  const calls = new Set(
    tests.map((file) => {
      const start = startOf(path.dirname(file));
      return `-m unittest discover${start === '.' ? '' : ` -s ${shellQuote(start)}`}${patternOf(file)}`;
    }),
  );
  return calls.size === 1 ? [...calls][0] : undefined;
}
