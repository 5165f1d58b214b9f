import fs from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { type GateRig, openGateRig } from '../support/gates.ts';
import { PROJECT } from '../support/project.ts';
import { makeScratch, type Scratch } from '../support/scratch.ts';

const inner = makeScratch({ 'inner.txt': 'inner\n' });
const library = makeScratch({ 'lib.txt': 'one\n', 'stamp.txt': 'never\n', '.gitignore': '*.o\n' });
const CHECK = 'test -f lib/generated && echo ran > lib/report && echo now > lib/stamp.txt';
let rig: GateRig;

function add({ git }: Scratch, { repo }: Scratch, folder: string): void {
  git('-c', 'protocol.file.allow=always', 'submodule', 'add', repo, folder);
}

beforeAll(async () => {
  add(library, inner, 'inner');
  library.commit('Add inner');
  library.commit('Newer', { 'lib.txt': 'two\n' });
  rig = await openGateRig({
    files: PROJECT,
    config: { setup: 'touch lib/generated', checks: [CHECK] },
    task: { kind: 'chore', check: 'true' },
    prepare(scratch) {
      add(scratch, library, 'lib');
      scratch.git('-C', 'lib', 'checkout', '--quiet', 'HEAD~');
      scratch.commit('Add the library');
    },
  });
});
afterAll(() => {
  for (const each of [rig, library, inner]) each.remove();
});

test.for([
  ['an edit', 'echo x > lib/lib.txt', 'lib/lib.txt'],
  ['a new file and a deletion', 'touch lib/new; rm lib/lib.txt', 'lib/new\n- lib/lib.txt'],
  ['an edit of a nested one', 'echo x > lib/inner/inner.txt', 'lib/inner/inner.txt'],
  ['a commit in a nested one', 'git -C lib/inner commit -qm x --allow-empty', 'lib/inner'],
  [
    'a commit',
    'echo x > lib/lib.txt; git -C lib commit -qam x',
    'lib (it is at a commit that its remote does not have)',
  ],
])(
  '%s in a submodule is rejected with the reason, also as the only change',
  async ([, shell, listed]) => {
    const { rejection } = await rig.judge({ shell });
    expect(rejection?.gate).toBe('protected');
    expect(rejection?.reason).toContain('inside a submodule');
    expect(rejection?.reason.split(':\n- ')[1]).toBe(listed);
  },
);

test('what setup and the checks leave in a submodule is no edit', async () => {
  const { rejection } = await rig.judge({
    files: { 'notes.txt': 'x\n' },
    shell: `${CHECK}; touch lib/a.o`,
  });
  expect(rejection).toBeUndefined();
  await rig.build({});
  expect(fs.existsSync(`${rig.workspace.dir}/lib/a.o`)).toBe(false);
});

test('a submodule may move to a commit of its remote', async () => {
  const shell = `git -C lib checkout -q ${library.git('rev-parse', 'HEAD')}`;
  const { rejection, candidate } = await rig.judge({ shell });
  expect([rejection, candidate.change.files.map(({ path }) => path)]).toEqual([undefined, ['lib']]);
});
