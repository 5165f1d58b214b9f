import path from 'node:path';
import type { Ecosystem, Project } from '../../ecosystem.ts';
import { type Folder, isAside } from '../../folder.ts';
import { valueAt } from '../../manifests.ts';
import { installerOf } from './installers.ts';
import { linters } from './linters.ts';
import { type PythonFiles, readPythonFiles, requirementsFiles } from './requirements.ts';
import { bringsPytest, PYTEST, runnerOf, setsUpPytest, TEST_FILE, unittest } from './runners.ts';

const MANIFESTS = ['pyproject.toml', 'setup.py', 'Pipfile', 'requirements.txt'];
const OTHER_SIGNS = ['uv.lock', 'setup.cfg', 'pytest.ini', 'tox.ini', 'manage.py'];
const PYTHON = '.venv/bin/python';

export const python: Ecosystem = {
  manifests: [...MANIFESTS, 'manage.py'],
  detect(folder) {
    const isDeclared = folder.has(...MANIFESTS, ...OTHER_SIGNS, ...requirementsFiles(folder));
    const tests = ownTests(folder);
    if (!isDeclared) return undeclared(folder, tests);

    const files = readPythonFiles(folder);
    const { packages, install, run } = installerOf(files);
    const runner = runnerOf(files, packages, tests);
    const hasTests = tests.length > 0 || (setsUpPytest(files) && !hasNestedTests(folder));
    const tool = (command: string) => `${run ?? `${PYTHON} -m`} ${command}`;
    const interpreter = run ? `${run} python` : PYTHON;
    const test = runner === PYTEST ? tool(PYTEST) : `${interpreter} ${runner}`;
    const prefix = !run && hasConsoleScripts(files) ? 'PATH="$PWD/.venv/bin:$PATH" ' : '';
    return {
      setup: install(runner === PYTEST && !bringsPytest(packages) ? ['pytest'] : []),
      checks: [...linters(files, packages).map(tool), prefix + test],
      hasTests,
      // A project in another language may have Python manifests just for its docs and scripts.
      isDoubtful: !hasTests,
      // A runner at the top collects the tests of the folders below it.
      includes: () => hasTests,
    };
  },
};

/** With no manifest there is nothing to install, which suits only the standard library's runner. */
function undeclared(folder: Folder, tests: string[]): Project | undefined {
  const runner = unittest(folder, tests);
  if (!runner) return undefined;
  return { setup: [], checks: [`python3 ${runner}`], hasTests: false, isDoubtful: true };
}

/** The test files outside of nested projects, examples and vendored code. */
function ownTests(folder: Folder): string[] {
  const nested = folder.files
    .filter((file) => file.includes('/') && MANIFESTS.includes(path.basename(file)))
    .map((file) => `${path.dirname(file)}/`)
    .filter((dir) => !/^(tests?|requirements)\/$/.test(dir));
  const aboveTests = (file: string) => path.dirname(file).replace(/(^|\/)test[^/]*(\/.*)?$/, '');
  return folder
    .matching(TEST_FILE)
    .filter((file) => !nested.some((dir) => file.startsWith(dir)) && !isAside(aboveTests(file)));
}

const hasNestedTests = (folder: Folder) => folder.matching(TEST_FILE).length > 0;

/** Tests may call the project's own commands by name, as they could in an active environment. */
const hasConsoleScripts = ({ folder, pyproject }: PythonFiles): boolean =>
  Boolean(
    valueAt(pyproject, 'project', 'scripts') ?? valueAt(pyproject, 'tool', 'poetry', 'scripts'),
  ) || ['setup.py', 'setup.cfg'].some((name) => folder.read(name).includes('console_scripts'));
