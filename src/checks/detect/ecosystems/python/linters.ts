import { normalizePath } from '../../../../text/globs.ts';
import { shellQuote } from '../../../../text/shell-quote.ts';
import { ciText } from '../../ci.ts';
import { commandsIn } from '../../commands.ts';
import { type Folder, isAside } from '../../folder.ts';
import { readIni, type Table, tableAt, valueAt } from '../../manifests.ts';
import type { PythonFiles } from './requirements.ts';

/** Where a project says how it calls its tools, besides its CI files. */
const TASK_FILE = /^(Makefile|[jJ]ustfile|tox\.ini|scripts\/(lint|check)(\.sh)?)$/;

/** ruff and mypy, each only if the project both configures and installs it. */
export function linters(files: PythonFiles, packages: string[]): string[] {
  return [
    ...(packages.includes('ruff') ? ruff(files) : []),
    ...(packages.includes('mypy') ? mypy(files) : []),
  ];
}

function ruff({ folder, pyproject }: PythonFiles): string[] {
  if (!valueAt(pyproject, 'tool', 'ruff') && !folder.has('ruff.toml', '.ruff.toml')) return [];
  const paths = argumentsOf(folder, 'ruff check', /^$/) ?? ['.'];
  // Without `--no-fix`, `fix = true` in the settings would have the check rewrite files. The format
  // has one line for each finding, and older versions know it too.
  return [['ruff check --no-fix --output-format pylint', ...paths].join(' ')];
}

function mypy({ folder, pyproject, setupCfg }: PythonFiles): string[] {
  const settings = [
    readIni(folder, 'mypy.ini'),
    readIni(folder, '.mypy.ini'),
    tableAt(pyproject, 'tool'),
    setupCfg,
  ].find((file) => 'mypy' in file);
  if (!settings) return [];
  const args =
    argumentsOf(folder, 'mypy', /^--(strict|ignore-missing-imports|check-untyped-defs)$|^-p$/) ??
    (namesItsFiles(tableAt(settings, 'mypy')) ? [] : sourcesIn(folder));
  return [['mypy', ...args].join(' ')];
}

const namesItsFiles = (settings: Table) =>
  ['files', 'packages', 'modules'].some((key) => key in settings);

/** The paths, and the flags of those allowed, with which the project itself calls a tool. */
function argumentsOf(folder: Folder, tool: string, allowed: RegExp): string[] | undefined {
  const text = [...folder.matching(TASK_FILE).map((file) => folder.read(file)), ciText(folder)];
  const isPath = (word: string) =>
    word === '.' || folder.has(word) || folder.hasFolder(normalizePath(word));
  const call = new RegExp(`^(?!.*\\binstall\\b)[^#\\n]*?\\b(${tool} .*)`, 'gm');
  return [...text.join('\n').matchAll(call)]
    .map(([, line = '']) => commandsIn(line)[0]?.words.slice(tool.split(' ').length) ?? [])
    .map((words) =>
      words.filter((word, at) => {
        // The value of an option such as `--exclude` is not a path to check.
        const isValue = /^--(exclude|config|config-file|cache-dir)$/.test(words[at - 1] ?? '');
        return allowed.test(word) || words[at - 1] === '-p' || (isPath(word) && !isValue);
      }),
    )
    .find((words) => words.some((word) => !word.startsWith('-')))
    ?.map(shellQuote);
}

/** `src`, or else the packages at the top, without tests and docs. */
function sourcesIn(folder: Folder): string[] {
  if (folder.matching(/^src\/.*\.py$/).length > 0) return ['src'];
  const packages = folder
    .matching(/^\w+\/__init__\.py$/)
    .map((file) => file.replace(/\/.*/, ''))
    .filter((name) => !isAside(name));
  return packages.length > 0 ? packages : ['.'];
}
