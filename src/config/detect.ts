import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { parseFile } from '../text/validate.ts';

export interface Detected {
  setup: string;
  checks: string[];
}

interface Project {
  has(...names: string[]): boolean;
  read(name: string): string;
}

type Detector = (project: Project) => Detected | undefined;

/** Works out how to install and check a repository from the files at its root. */
export function detect(root: string): Detected {
  const has = (...names: string[]) => names.some((name) => existsSync(path.join(root, name)));
  const read = (name: string) => (has(name) ? readFileSync(path.join(root, name), 'utf8').replace(/^\uFEFF/, '') : '');
  const found = [node, python, cargo, go, maven, gradle].flatMap((detector) => detector({ has, read }) ?? []);
  const checks = found.flatMap((each) => each.checks);
  return {
    setup: found.flatMap(({ setup }) => setup || []).join(' && '),
    checks: checks.length > 0 ? checks : makeTargets(read('GNUmakefile') || read('Makefile') || read('makefile')),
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
      install: `yarn install ${has('.yarnrc.yml') ? '--immutable' : '--frozen-lockfile'}`,
    },
    { name: 'bun', locked: has('bun.lock', 'bun.lockb'), install: 'bun install --frozen-lockfile' },
    { name: 'npm', locked: has('package-lock.json', 'npm-shrinkwrap.json'), install: 'npm ci' },
  ];
  const manager =
    managers.find(({ name }) => manifest.packageManager.startsWith(`${name}@`)) ??
    managers.find(({ locked }) => locked);
  const name = manager?.name ?? 'npm';
  const isReal = (script: unknown) => typeof script === 'string' && !script.includes('no test specified');
  const unlocked = name === 'npm' ? 'npm install --no-package-lock' : `${name} install`;
  const needsInstall = manager !== undefined || DEPENDENCY_FIELDS.some((field) => field in manifest);
  return {
    setup: manager?.locked ? manager.install : needsInstall ? unlocked : '',
    // `bun test` is bun's own runner, not the script.
    checks: CHECK_SCRIPTS.filter((script) => isReal(manifest.scripts[script])).map((script) =>
      script === 'test' && name !== 'bun' ? `${name} test` : `${name} run ${script}`,
    ),
  };
};

const REQUIREMENTS = ['requirements.txt', 'requirements-dev.txt', 'requirements-test.txt', 'dev-requirements.txt'];

const python: Detector = ({ has, read }) => {
  if (has('uv.lock')) return { setup: 'uv sync --frozen --all-extras', checks: ['uv run --no-sync pytest'] };
  if (!has('pyproject.toml', 'setup.py', 'pytest.ini', ...REQUIREMENTS)) return undefined;
  const pyproject = read('pyproject.toml');
  const optional =
    pyproject.split(/^(?=\[)/m).find((table) => table.startsWith('[project.optional-dependencies]')) ?? '';
  const extras = ['test', 'tests', 'dev'].filter((extra) => new RegExp(`^${extra}\\s*=`, 'm').test(optional));
  const isPackage = has('setup.py') || /^\[(project|build-system)\]/m.test(pyproject);
  const packages = [
    ...REQUIREMENTS.filter((name) => has(name)).map((name) => `-r ${name}`),
    ...(isPackage ? [extras.length > 0 ? `-e '.[${extras.join(',')}]'` : '-e .'] : []),
    'pytest',
  ];
  return {
    setup: `python3 -m venv .venv && .venv/bin/pip install ${packages.join(' ')}`,
    checks: ['.venv/bin/python -m pytest'],
  };
};

const cargo: Detector = ({ has }) =>
  // Without the flag, cargo stops at the first failing target, and an old failure would hide new ones.
  has('Cargo.toml') ? { setup: 'cargo fetch', checks: ['cargo test --no-fail-fast'] } : undefined;

const go: Detector = ({ has }) =>
  has('go.mod') ? { setup: 'go mod download', checks: ['go vet ./...', 'go test ./...'] } : undefined;

const maven: Detector = ({ has }) => {
  const mvn = has('mvnw') ? './mvnw' : 'mvn';
  return has('pom.xml') ? { setup: `${mvn} -B -q dependency:go-offline`, checks: [`${mvn} -B test`] } : undefined;
};

const gradle: Detector = ({ has }) => {
  if (!has('build.gradle', 'build.gradle.kts', 'settings.gradle', 'settings.gradle.kts')) return undefined;
  const command = `${has('gradlew') ? './gradlew' : 'gradle'} --no-daemon`;
  return { setup: `${command} testClasses`, checks: [`${command} test`] };
};

function makeTargets(makefile: string): string[] {
  const has = (target: string) => new RegExp(`^${target}\\s*:(?!=)`, 'm').test(makefile);
  return ['lint', has('test') ? 'test' : 'check'].filter(has).map((target) => `make ${target}`);
}
