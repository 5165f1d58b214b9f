import { globMatcher } from '../text/globs.ts';

const NAMES = [
  'package.json',
  'package-lock.json',
  'npm-shrinkwrap.json',
  '.npmrc',
  'bun.lock',
  'bun.lockb',
  'bunfig.toml',

  'pnpm-lock.yaml',
  'pnpm-workspace.yaml',
  '.pnpmfile.cjs',
  'yarn.lock',
  '.yarnrc',
  '.yarnrc.yml',

  'pyproject.toml',
  'setup.py',
  'setup.cfg',
  '*requirements*.txt',
  'uv.lock',
  'poetry.lock',
  'Pipfile',
  'Pipfile.lock',

  'Cargo.toml',
  'Cargo.lock',
  'go.mod',
  'go.sum',
  'go.work',
  'Gemfile',
  'Gemfile.lock',
  '*.gemspec',

  'pom.xml',
  '*.gradle',
  '*.gradle.kts',
  '*.versions.toml',
  'composer.json',
  'composer.lock',
  '*.csproj',
];

/** Whether a change to this file can change what `setup` installs. */
export const isManifest = globMatcher([...NAMES.map((name) => `**/${name}`), 'requirements/*.txt']);

/** Asks each package manager that has such a switch not to run packages' install scripts. */
export const NO_INSTALL_SCRIPTS = {
  npm_config_ignore_scripts: 'true',
  npm_config_ignore_pnpmfile: 'true',
  pnpm_config_ignore_scripts: 'true',
  pnpm_config_ignore_pnpmfile: 'true',
  YARN_ENABLE_SCRIPTS: 'false',
  PIP_ONLY_BINARY: ':all:',
};
