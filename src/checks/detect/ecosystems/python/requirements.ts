// What a Python project declares for its tests and linters, wherever it declares it.
import path from 'node:path';
import { ciText } from '../../ci.ts';
import type { Folder } from '../../folder.ts';
import { listAt, readIni, readToml, type Table, tableAt } from '../../manifests.ts';

export interface PythonFiles {
  folder: Folder;
  pyproject: Table;
  setupCfg: Table;
  tox: Table;
}

/** Some named lists of requirements, such as extras, and the packages that they bring. */
export interface Selection {
  names: string[];
  packages: string[];
}

const FOR_CHECKS =
  /^(tests?|testing|unit-?tests?|dev|devel|develop|development|lint|linting|typing|types|mypy)$/;
const PURPOSE = '(tests?|testing|dev|devel|development|local|lint|typing)';
const REQUIREMENTS_FILE = new RegExp(
  [
    '^(tests?/)?requirements\\.txt$',
    `^(requirements[-_.]${PURPOSE}|${PURPOSE}[-_]requirements)\\.txt$`,
    `^requirements/(base|common|main|requirements|(requirements[-_])?${PURPOSE})\\.txt$`,
  ].join('|'),
);

export const readPythonFiles = (folder: Folder): PythonFiles => ({
  folder,
  pyproject: readToml(folder, 'pyproject.toml'),
  setupCfg: readIni(folder, 'setup.cfg'),
  tox: readIni(folder, 'tox.ini'),
});

/** The normalised name in a requirement such as `Foo_Bar[x]>=1`. */
export const packageName = (requirement: string): string =>
  (/^\w[\w.-]*/.exec(requirement)?.[0] ?? '').toLowerCase().replace(/[_.]/g, '-');

export const isForChecks = (name: string): boolean => FOR_CHECKS.test(name);

export function requirementsFiles(folder: Folder): string[] {
  const isBase = (file: string) => Number(!new RegExp(PURPOSE).test(file));
  return folder
    .matching(REQUIREMENTS_FILE)
    .filter((file) => folder.has(file))
    .sort((one, other) => isBase(other) - isBase(one));
}

/** The packages in requirements files, and in those that they include. */
export function packagesIn(folder: Folder, files: string[]): string[] {
  const all = new Set(files);
  const packages: string[] = [];
  for (const file of all) {
    for (const line of listAt(folder.read(file))) {
      const included = /^(?:-r|--requirement)[ =]*(\S+)/.exec(line)?.[1];
      if (included) all.add(path.join(path.dirname(file), included));
      else packages.push(packageName(line));
    }
  }
  return packages;
}

/** The extras that are named for checks, and those that CI, tox or hatch install. */
export function extrasOf(files: PythonFiles): Selection {
  const { folder, pyproject, setupCfg } = files;
  const declared = {
    ...extrasInSetupPy(folder.read('setup.py')),
    ...tableAt(setupCfg, 'options', 'extras_require'),
    ...tableAt(pyproject, 'tool', 'poetry', 'extras'),
    ...tableAt(pyproject, 'tool', 'setuptools', 'dynamic', 'optional-dependencies'),
    ...tableAt(pyproject, 'project', 'optional-dependencies'),
  };
  const ci = ciText(folder);
  const used = [
    ...[...ci.matchAll(/(?:\.\[|--extras?[ =]|poetry install.* -E )([\w,-]+)/g)].flatMap(
      ([, list = '']) => list.split(','),
    ),
    ...testEnvironment(files).extras,
  ];
  const isWanted = (name: string) =>
    isForChecks(name) ||
    (!/^docs?$/.test(name) && (used.includes(name) || /--all-extras/.test(ci)));
  const self = packageName(listAt(pyproject, 'project', 'name')[0] ?? '');
  // An extra includes others by requiring its own project, as in `till[test,lint]`.
  return select(declared, isWanted, (name) =>
    listAt(declared, name)
      .filter((requirement) => packageName(requirement) === self)
      .flatMap((requirement) => /\[(.*)\]/.exec(requirement)?.[1]?.split(/, */) ?? []),
  );
}

/** The dependency groups that are named for checks, and those that tox or hatch install. */
export function groupsOf(files: PythonFiles): Selection {
  const declared = tableAt(files.pyproject, 'dependency-groups');
  const { groups } = testEnvironment(files);
  return select(
    declared,
    (name) => isForChecks(name) || groups.includes(name),
    (name) => [declared[name]].flat().flatMap((entry) => listAt(entry, 'include-group')),
  );
}

function select(
  declared: Table,
  isWanted: (name: string) => boolean,
  includedBy: (name: string) => string[],
): Selection {
  const names = Object.keys(declared).filter((name) => /^\w[\w.-]*$/.test(name) && isWanted(name));
  const all = new Set(names);
  for (const name of all) for (const included of includedBy(name)) all.add(included);
  return { names, packages: [...all].flatMap((name) => listAt(declared, name)).map(packageName) };
}

/**
 * setup.py is a program, so its extras are matched and not parsed. A name that is no extra does no
 * harm: pip only warns of it.
 */
function extrasInSetupPy(source: string): Table {
  if (!source.includes('extras_require')) return {};
  const entries = source.matchAll(
    /(?:["']([\w-]+)["'](?:\s*:|\]\s*=)|[(,]\s*(\w+)\s*=)\s*(\[(?:[^[\]]|\[[^[\]]*\])*\])?/g,
  );
  return Object.fromEntries(
    [...entries].map(([, key, keyword, list = '']) => [
      key ?? keyword,
      [...list.matchAll(/["']([^"']+)["']/g)].map(([, requirement]) => requirement),
    ]),
  );
}

/** What tox or hatch would install to run the tests. pip installs the same without them. */
export function testEnvironment({ folder, pyproject, tox }: PythonFiles) {
  const hatch = {
    ...tableAt(pyproject, 'tool', 'hatch', 'envs'),
    ...tableAt(readToml(folder, 'hatch.toml'), 'envs'),
  };
  const environments = [
    tox.testenv,
    tableAt(pyproject, 'tool', 'tox', 'env_run_base'),
    ...['default', 'test', 'hatch-test'].map((name) => hatch[name]),
  ];
  const all = (...keys: string[]) =>
    environments.flatMap((environment) => keys.flatMap((key) => listAt(environment, key)));
  const lines = all('deps', 'dependencies', 'extra-dependencies').map((line) =>
    line.replace(/\{(toxinidir|tox_root)\}\//, ''),
  );
  const names = (list: string[]) =>
    list.flatMap((line) => (line.includes(':') ? [] : line.split(/, */)));
  return {
    // A line with a colon or a brace is for some environments only, or needs tox to fill it in.
    requirements: lines.filter((line) => /^\w[^:{]*$/.test(line)),
    files: lines
      .flatMap((line) => /^-r *(\w\S*)$/.exec(line)?.[1] ?? [])
      .filter((file) => folder.has(file)),
    extras: names(all('extras', 'features')),
    groups: names(all('dependency_groups', 'dependency-groups')),
  };
}
