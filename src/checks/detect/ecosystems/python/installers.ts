// Every installer fills the project's own `.venv`, whatever the user's settings for it say.
// Commands are never given an activated environment: see sandbox/stores.ts.
import { globMatcher } from '../../../../text/globs.ts';
import { shellQuote } from '../../../../text/shell-quote.ts';
import type { Folder } from '../../folder.ts';
import { listAt, readToml, tableAt, valueAt } from '../../manifests.ts';
import {
  extrasOf,
  groupsOf,
  isForChecks,
  type PythonFiles,
  packageName,
  packagesIn,
  requirementsFiles,
  testEnvironment,
} from './requirements.ts';

export interface Installer {
  /** The packages that the project asks for, and that `install` brings. */
  packages: string[];
  /** `more` are packages that the checks need besides. */
  install(more: string[]): string[];
  /** The manager's own way to run a program of the environment, where it is needed. */
  run?: string;
}

export function installerOf(files: PythonFiles): Installer {
  const { folder, pyproject } = files;
  const configures = (...keys: string[]) => valueAt(pyproject, 'tool', ...keys) !== undefined;
  if (folder.has('uv.lock') || isUvMember(folder)) return uv(files);
  if (folder.has('poetry.lock')) return poetry(files);
  if (folder.has('pdm.lock') || configures('pdm', 'dev-dependencies')) return pdm(files);
  if (['dependencies', 'group', 'name'].some((key) => configures('poetry', key)))
    return poetry(files);
  if (['dev-dependencies', 'sources', 'workspace'].some((key) => configures('uv', key)))
    return uv(files);
  return folder.has('Pipfile') ? pipenv(files) : pip(files);
}

const flags = (flag: string, values: string[]) =>
  values.map((value) => ` ${flag} ${shellQuote(value)}`).join('');

const ownDependencies = ({ pyproject, setupCfg }: PythonFiles) =>
  [
    ...listAt(pyproject, 'project', 'dependencies'),
    ...listAt(setupCfg, 'options', 'install_requires'),
  ].map(packageName);

/** For managers whose environment may have no pip. */
const thenPip = (command: string) => (more: string[]) =>
  more.length === 0
    ? [command]
    : [
        command,
        '.venv/bin/python -m ensurepip',
        `.venv/bin/python -m pip install ${more.join(' ')}`,
      ];

/** Members share the environment and the lock file at the repository's root. */
function isUvMember({ root, path }: Folder): boolean {
  const workspace = tableAt(readToml(root, 'pyproject.toml'), 'tool', 'uv', 'workspace');
  const excluded = listAt(workspace, 'exclude').map((glob) => `!${glob}`);
  return path !== '.' && globMatcher([...listAt(workspace, 'members'), ...excluded])(path);
}

function uv(files: PythonFiles): Installer {
  const { folder, pyproject } = files;
  const settings = tableAt(pyproject, 'tool', 'uv');
  // Extras or groups that the project declares as conflicting cannot be installed together.
  const conflicting = [settings.conflicts].flat(2);
  const without = (kind: string, names: string[]) =>
    names.filter((name) => !conflicting.some((entry) => valueAt(entry, kind) === name));
  const [extras, groups] = [extrasOf(files), groupsOf(files)];
  const isMember = isUvMember(folder);
  const sync = [
    `uv sync${(isMember ? folder.root : folder).has('uv.lock') ? ' --frozen' : ''}`,
    isMember || 'workspace' in settings ? ' --all-packages' : '',
    // An exact sync would remove what another member's sync installed.
    isMember ? ' --inexact' : '',
    flags('--extra', without('extra', extras.names)),
    flags('--group', without('group', groups.names)),
  ].join('');
  const dev = listAt(settings, 'dev-dependencies').map(packageName);
  return {
    packages: [...ownDependencies(files), ...extras.packages, ...groups.packages, ...dev],
    install: (more) => [sync, ...more.map((name) => `uv pip install ${name}`)],
    run: 'uv run --no-sync',
  };
}

const POETRY = 'POETRY_VIRTUALENVS_CREATE=true POETRY_VIRTUALENVS_IN_PROJECT=true poetry';

function poetry(files: PythonFiles): Installer {
  const settings = tableAt(files.pyproject, 'tool', 'poetry');
  const isOptional = (name: string) => valueAt(settings, 'group', name, 'optional') === true;
  const groups = Object.keys(tableAt(settings, 'group')).filter(
    (name) => !isOptional(name) || isForChecks(name),
  );
  const extras = extrasOf(files);
  const declared = [
    tableAt(settings, 'dependencies'),
    tableAt(settings, 'dev-dependencies'),
    ...groups.map((name) => tableAt(settings, 'group', name, 'dependencies')),
  ].flatMap((table) => Object.keys(table).filter((name) => !valueAt(table, name, 'optional')));
  const options = flags('--with', groups.filter(isOptional)) + flags('--extras', extras.names);
  return {
    packages: [
      ...ownDependencies(files),
      ...declared.map(packageName),
      ...extras.packages,
      ...groupsOf(files).packages,
    ],
    install: thenPip(`${POETRY} install --no-interaction${options}`),
  };
}

const PDM = 'PDM_USE_VENV=1 PDM_VENV_IN_PROJECT=1 pdm';

function pdm(files: PythonFiles): Installer {
  const dev = tableAt(files.pyproject, 'tool', 'pdm', 'dev-dependencies');
  const extras = extrasOf(files);
  // PDM refuses a group that its lock file leaves out.
  const locked = listAt(readToml(files.folder, 'pdm.lock'), 'metadata', 'groups');
  const names = extras.names.filter((name) => locked.length === 0 || locked.includes(name));
  return {
    packages: [
      ...ownDependencies(files),
      ...Object.values(dev).flatMap((group) => listAt(group).map(packageName)),
      ...groupsOf(files).packages,
      ...(names.length > 0 ? extras.packages : []),
    ],
    install: thenPip(`${PDM} install${flags('--group', names)}`),
  };
}

const PIPENV = 'PIPENV_VENV_IN_PROJECT=1 pipenv';

function pipenv({ folder }: PythonFiles): Installer {
  const pipfile = readToml(folder, 'Pipfile');
  const declared = { ...tableAt(pipfile, 'packages'), ...tableAt(pipfile, 'dev-packages') };
  return {
    packages: Object.keys(declared).map(packageName),
    install: thenPip(`${PIPENV} ${folder.has('Pipfile.lock') ? 'sync' : 'install'} --dev`),
  };
}

function pip(files: PythonFiles): Installer {
  const { folder, pyproject } = files;
  const isPackage = folder.has('setup.py') || 'project' in pyproject || 'build-system' in pyproject;
  const [extras, groups] = [extrasOf(files), groupsOf(files)];
  const listed = requirementsFiles(folder);
  const declared = [
    ...(isPackage ? [...ownDependencies(files), ...extras.packages] : []),
    ...groups.packages,
    ...packagesIn(folder, listed),
  ];
  // Two versions of one package would conflict, so tox and hatch only add what is still missing.
  const environment = testEnvironment(files);
  const lists = [
    ...new Set([...listed, ...(declared.includes('pytest') ? [] : environment.files)]),
  ];
  const known = [...declared, ...packagesIn(folder, lists)];
  const others = environment.requirements.filter((each) => !known.includes(packageName(each)));
  const self = extras.names.length > 0 ? `.[${extras.names.join(',')}]` : '.';
  const packages = [...known, ...others.map(packageName)];
  return {
    packages,
    install(more) {
      const args = [
        flags('-r', lists),
        flags('-e', isPackage ? [self] : []),
        flags('--group', groups.names),
        ...[...others, ...more].map((requirement) => ` ${shellQuote(requirement)}`),
      ].join('');
      return [
        'python3 -m venv .venv',
        ...(groups.names.length > 0 ? [".venv/bin/pip install 'pip>=25.1'"] : []),
        ...(args ? [`.venv/bin/pip install${args}`] : []),
      ];
    },
  };
}
