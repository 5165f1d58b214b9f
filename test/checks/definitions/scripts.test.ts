import { expect, test } from 'vitest';
import { checkScriptsAmong } from '../../../src/checks/definitions/scripts.ts';

const FILES: Record<string, string> = {
  'package.json': JSON.stringify({
    scripts: {
      pretest: 'node scripts/seed.js',
      test: 'npm run unit',
      unit: 'CI=1 node --no-warnings scripts/unit.js',
      release: 'node scripts/release.js',
    },
  }),
  Makefile:
    'check: lint\n\t@bash -e ci/all.sh\nlint:\n\tpython3 tools/lint.py\ndeploy:\n\t./ci/deploy.sh\n',
  'ci/all.sh': 'set -e\n. ci/env.sh\n',
};
const CHANGED = [
  'scripts/seed.js',
  'scripts/unit.js',
  'scripts/release.js',
  'ci/all.sh',
  'ci/env.sh',
  'ci/deploy.sh',
  'tools/lint.py',
  'src/check.js',
  'cli.js',
  'run-all.js',
];

test.for([
  ['npm test', ['scripts/seed.js', 'scripts/unit.js']],
  ['make check', ['ci/all.sh', 'ci/env.sh', 'tools/lint.py']],
  ['cd ci && ./deploy.sh --dry-run', ['ci/deploy.sh']],
  ['node run-all.js', ['run-all.js']],
  ['eslint scripts/release.js', []],
  ['node src/check.js && node cli.js --help', []],
] as const)(
  '`%s` is defined by the scripts that it runs, and not by the product',
  async ([check, scripts]) => {
    expect(await checkScriptsAmong(CHANGED, [check], async (file) => FILES[file])).toEqual(scripts);
  },
);
