import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import type { Config, Detected } from '../../config/schema.ts';
import { isUsageError, unless } from '../../errors.ts';
import { decodeText } from '../../text/decode.ts';
import { parseFile } from '../../text/validate.ts';

interface Project {
  has(...names: string[]): boolean;
  /** Empty when there is no such file or folder. */
  read(name: string): string;
  list(folder: string): string[];
  /** How to run a tool: by the project's wrapper script if it has one. */
  launcher(tool: string, wrapper: string): string;
}

/** A `doubtful` result is used only if no other detector matches the repository. */
type Detector = (project: Project) => (Detected & { doubtful?: boolean }) | undefined;

/** Works out how to install and check a repository from the files at its root. */
export function detect(root: string): Detected {
  const project = projectAt(root);
  const all = [node, python, cargo, go, maven, gradle].flatMap(
    (detector) => detector(project) ?? [],
  );
  const found = all.filter((each) => !each.doubtful || all.length === 1);
  const checks = found.flatMap((each) => each.checks);
  return {
    setup: found.flatMap(({ setup }) => setup || []).join(' && '),
    checks: checks.some((check) => check.includes('test'))
      ? checks
      : [...checks, ...makeTargets(project)],
  };
}

/** The config's setup. If none was detected, a task may since have added a first npm dependency. */
export function setupFor(config: Pick<Config, 'setup' | 'detected'>, root: string): string {
  if (config.setup !== '' || !config.detected.includes('setup')) return config.setup;
  // If the task broke package.json, the checks will report it.
  const setup = unless(isUsageError, () => node(projectAt(root)))?.setup;
  // Only npm: setup has the network, and other package managers can be made to run any program by
  // files that the task wrote.
  return setup?.startsWith('npm ') ? setup : '';
}

function projectAt(root: string): Project {
  const stat = (name: string) => statSync(path.join(root, name), { throwIfNoEntry: false });
  return {
    has: (...names) => names.some((name) => stat(name) !== undefined),
    read: (name) => (stat(name)?.isFile() && decodeText(readFileSync(path.join(root, name)))) || '',
    list: (folder) => (stat(folder)?.isDirectory() ? readdirSync(path.join(root, folder)) : []),
    launcher(tool, wrapper) {
      const mode = stat(wrapper)?.mode;
      if (mode === undefined) return tool;
      // A wrapper that was committed from Windows has lost its executable bit.
      return mode & 0o100 ? `./${wrapper}` : `sh ${wrapper}`;
    },
  };
}

const Manifest = z.looseObject({
  packageManager: z.string().default(''),
  scripts: z.record(z.string(), z.unknown()).default({}),
});
const CHECK_SCRIPTS = ['lint', 'typecheck', 'type-check', 'test'];
const DEPENDENCY_FIELDS = ['dependencies', 'devDependencies', 'optionalDependencies', 'workspaces'];

const node: Detector = ({ has, read }) => {
  if (!has('package.json')) return undefined;
  const manifest = parseFile('package.json', Manifest, () => JSON.parse(read('package.json')));
  const managers = [
    { name: 'pnpm', locked: has('pnpm-lock.yaml'), install: 'pnpm install --frozen-lockfile' },
    {
      name: 'yarn',
      locked: has('yarn.lock'),
      install: `yarn install ${has('.yarnrc.yml') || /^yarn@(?!1\.)/.test(manifest.packageManager) ? '--immutable' : '--frozen-lockfile'}`,
    },
    { name: 'bun', locked: has('bun.lock', 'bun.lockb'), install: 'bun install --frozen-lockfile' },
    { name: 'npm', locked: has('package-lock.json', 'npm-shrinkwrap.json'), install: 'npm ci' },
  ];
  const manager =
    managers.find(({ name }) => manifest.packageManager.startsWith(`${name}@`)) ??
    managers.find(({ locked }) => locked);
  const name = manager?.name ?? 'npm';
  const isReal = (script: unknown) =>
    typeof script === 'string' && !script.includes('no test specified');
  const unlocked = name === 'npm' ? 'npm install --no-package-lock' : `${name} install`;
  const install = manager?.locked ? manager.install : unlocked;
  const needsInstall =
    manager !== undefined || DEPENDENCY_FIELDS.some((field) => field in manifest);
  return {
    setup: needsInstall ? install : '',
    // `bun test` is bun's own runner, not the script.
    checks: CHECK_SCRIPTS.filter((script) => isReal(manifest.scripts[script])).map((script) =>
      script === 'test' && name !== 'bun' ? `${name} test` : `${name} run ${script}`,
    ),
  };
};

const REQUIREMENTS = [
  'requirements.txt',
  'requirements-dev.txt',
  'requirements-test.txt',
  'dev-requirements.txt',
];

const PYTHON_FILES = [
  'uv.lock',
  'pyproject.toml',
  'setup.py',
  'setup.cfg',
  'pytest.ini',
  ...REQUIREMENTS,
];

const python: Detector = (project) => {
  const { has, read, list } = project;
  if (!has(...PYTHON_FILES)) return undefined;
  // A project in another language may have Python manifests just for its docs and scripts.
  const doubtful =
    !PYTHON_FILES.some((name) => read(name).includes('pytest')) &&
    !['.', 'test', 'tests']
      .flatMap(list)
      .some((name) => /^(test_.*|.*_test|conftest)\.py$/.test(name));
  if (!has('uv.lock'))
    return { setup: pipSetup(project), checks: ['.venv/bin/python -m pytest'], doubtful };
  const runner = read('uv.lock').includes('name = "pytest"') ? '' : ' && uv pip install pytest';
  return {
    setup: `uv sync --frozen --all-extras --all-groups${runner}`,
    checks: ['uv run --no-sync pytest'],
    doubtful,
  };
};

function pipSetup({ has, read }: Project): string {
  const pyproject = read('pyproject.toml');
  const forTests = (heading: string) => {
    const table = pyproject.split(/^(?=\[)/m).find((each) => each.startsWith(`[${heading}]`)) ?? '';
    return ['test', 'tests', 'testing', 'dev'].filter((name) =>
      new RegExp(`^\\s*"?${name}"?\\s*=`, 'm').test(table),
    );
  };
  const [extras, groups] = [
    forTests('project.optional-dependencies'),
    forTests('dependency-groups'),
  ];
  const isPackage = has('setup.py') || /^\[(project|build-system)\]/m.test(pyproject);
  const packages = [
    ...REQUIREMENTS.filter((name) => has(name)).map((name) => `-r ${name}`),
    ...(isPackage ? [extras.length > 0 ? `-e '.[${extras.join(',')}]'` : '-e .'] : []),
    ...groups.map((group) => `--group ${group}`),
    'pytest',
  ];
  const installs = [...(groups.length > 0 ? ["'pip>=25.1'"] : []), packages.join(' ')];
  return ['python3 -m venv .venv', ...installs.map((each) => `.venv/bin/pip install ${each}`)].join(
    ' && ',
  );
}

const cargo: Detector = ({ has, read }) => {
  if (!has('Cargo.toml')) return undefined;
  const members = /^\[workspace\]/m.test(read('Cargo.toml')) ? ' --workspace' : '';
  // By default cargo stops at the first failing target, so an old failure would hide new ones.
  return { setup: 'cargo fetch', checks: [`cargo test${members} --no-fail-fast`] };
};

const go: Detector = ({ has }) =>
  has('go.mod')
    ? { setup: 'go mod download', checks: ['go vet ./...', 'go test ./...'] }
    : undefined;

const maven: Detector = ({ has, launcher }) => {
  const mvn = launcher('mvn', 'mvnw');
  return has('pom.xml')
    ? { setup: `${mvn} -B -q dependency:go-offline`, checks: [`${mvn} -B test`] }
    : undefined;
};

const gradle: Detector = ({ has, launcher }) => {
  if (!has('build.gradle', 'build.gradle.kts', 'settings.gradle', 'settings.gradle.kts'))
    return undefined;
  const command = `${launcher('gradle', 'gradlew')} --no-daemon`;
  return { setup: `${command} testClasses`, checks: [`${command} test`] };
};

function makeTargets({ read }: Project): string[] {
  const makefile = read('GNUmakefile') || read('makefile') || read('Makefile');
  const targets =
    makefile.match(/^\w[\w ./-]*(?=:(?!:*=))/gm)?.flatMap((names) => names.split(' ')) ?? [];
  const has = (target: string) => targets.includes(target);
  return ['lint', has('test') ? 'test' : 'check'].filter(has).map((target) => `make ${target}`);
}
