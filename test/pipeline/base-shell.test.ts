import { expect, test } from 'vitest';
import { call, sh, submit } from '../support/project.ts';
import { stage } from '../support/stage.ts';

const atBase = (command: string) => call('shell', { command, base: true });
const AREA = 'sh src/area.sh 3 4';

test('verify and review can run a command on the old code, which is set up once and left clean', async () => {
  const world = await stage({
    config: { setup: 'mkdir -p build; echo x >> build/setups', lessons: false },
    script: {
      verification: [
        sh(`touch build/of-branch; ${AREA}`),
        atBase(`${AREA}; ls build; touch left-over; echo 'echo 0' > src/area.sh`),
        sh(AREA),
        submit.verification(),
      ],
      review: [atBase(`${AREA}; ls left-over; cat build/setups; pwd`), submit.review()],
    },
  });
  const { status, file } = await world.run();

  expect(status).toBe('done');
  expect(world.results('verification')).toEqual([
    '12\n[exit 0]',
    '7\nsetups\n[exit 0]',
    '12\n[exit 0]',
  ]);
  expect(world.results('review')[0]).toMatch(/^7\n.*No such file.*\nx\n\//);
  expect(file('transcripts/006-review.jsonl')).not.toContain('.base/');
  expect(world.git('worktree', 'list').split('\n')).toHaveLength(1);

  const offersBase = (handoff: string) =>
    JSON.stringify(world.contexts(handoff)[0]?.body.tools).includes('"base":');
  expect(['investigation', 'task', 'verification', 'review'].filter(offersBase)).toEqual([
    'verification',
    'review',
  ]);
});

test('a base that cannot be set up is an error for the model, and the run goes on', async () => {
  const world = await stage({
    config: { setup: 'case $PWD in *.base/*) echo no luck; exit 1; esac', lessons: false },
    script: { verification: [atBase(AREA), submit.verification()] },
  });
  expect((await world.run()).status).toBe('done');
  expect(world.results('verification')[0]).toMatch(/base cannot be set up.*no luck/s);
  expect(world.git('worktree', 'list').split('\n')).toHaveLength(1);
});

test('one call compares the branch with the base', async () => {
  const compare = (command: string) => call('shell', { command, compare: true });
  const world = await stage({
    config: { lessons: false },
    script: {
      verification: [
        compare(AREA),
        compare('echo same'),
        compare(`seq 40; ${AREA}`),
        submit.verification(),
      ],
    },
  });
  const { file } = await world.run();
  expect(world.results('verification')).toEqual([
    '12\n[exit 0]\n\n[At the base:]\n7\n[exit 0]',
    'same\n[exit 0]\n[The same at the base.]',
    expect.stringMatching(
      /\n40\n12\n\[exit 0]\n\n\[At the base, only these lines differ:]\nbase: 7\nnow: {2}12$/,
    ),
  ]);
  expect(JSON.parse(file('rounds.json'))[0].scripts[0].output).toBe('12\n[exit 0]');
});
