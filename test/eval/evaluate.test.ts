import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { RunStopped, UsageError } from '../../src/errors.ts';
import { tally } from '../../src/eval/tally.ts';
import { benchmark, JUDGE } from '../support/benchmark.ts';
import { BUILD_AREA, call, change, FIX_AREA, sh, submit, together } from '../support/project.ts';
import { BAD_KEY } from '../support/provider.ts';
import { sandboxFor } from '../support/sandboxes.ts';

const stampsUnder = (dir: string) =>
  fs
    .readdirSync(dir, { recursive: true, encoding: 'utf8' })
    .map((name) => [name, fs.lstatSync(path.join(dir, name)).ctimeMs]);

test('a run sees nothing after the base, leaves the clone alone, and is resumed where it stopped', async () => {
  let isDown = true;
  const search = sh(
    'git tag; git log --all --oneline; git cat-file --batch-all-objects --batch | grep -ac "G[O]LD"',
  );
  const world = await benchmark({
    script: { task: [search, ...BUILD_AREA] },
    first: ({ handoff }) => (isDown && handoff === 'plan' ? BAD_KEY : undefined),
  });
  world.list({ problem_statement: '---\nchecks: [exit 127]\n---\nArea adds its sides' });
  const before = stampsUnder(world.repo);

  expect(await world.evaluate({ judge: JUDGE })).toMatchObject([{ status: 'stopped', patch: '' }]);
  isDown = false;
  expect(await world.evaluate({ judge: JUDGE })).toMatchObject([
    { status: 'done', judgement: { solved: true } },
  ]);
  expect(world.predictions()).toEqual([
    {
      instance_id: 'rooms-1',
      model_name_or_path: 'harness',
      model_patch: expect.stringContaining('+echo $(($1 * $2))\n'),
    },
  ]);
  expect(world.contexts('investigation')).toHaveLength(1);
  expect(world.contexts('lessons')).toEqual([]);
  expect(world.results('task')[0]).toMatch(/^v1\n\w+ Begin\n0$/m);
  expect(JSON.stringify(world.provider.requests)).not.toContain('GOLD');
  expect(stampsUnder(world.repo)).toEqual(before);
  expect(fs.readdirSync(`${world.out}/instances/rooms-1`)).toEqual([
    'judge.log',
    'result.json',
    'run',
  ]);
  await expect(world.evaluate({ singleContext: true })).rejects.toThrow(
    'Name another folder with --out',
  );
});

test('a single-context run is done when the model submits, and a judge, given then or later, tells whether it was right', async () => {
  const legacy = sh("printf 'caf\\351\\n' > café.txt");
  const attempts = [
    [together(FIX_AREA, legacy), submit.task()],
    [change('src/area.sh', '+', '-'), submit.task()],
    [FIX_AREA, call('ask', { question: 'Is that right?' })],
  ];
  const world = await benchmark({ script: { task: (_, nth) => attempts[nth - 1] ?? [] } });
  world.list({}, {}, {});
  const plain = { singleContext: true, env: { ...world.env, OPENAI_API_KEY: undefined } };

  const unjudged = await world.evaluate({ ...plain, judge: 'no-such-judge' });
  expect(tally(3, unjudged, 'no-such-judge')).toMatchObject({
    done: 2,
    failed: 1,
    solved: 0,
    wronglyDone: 0,
    unjudged: 3,
  });
  const judge = `grep -q GOLD "$HARNESS_INSTANCE" && grep -q "$HARNESS_INSTANCE_ID" "$HARNESS_PREDICTION" && od -An -to1 caf*.txt; ${JUDGE}`;
  const keyless = { ...plain.env, ANTHROPIC_API_KEY: undefined };
  const counts = tally(3, await world.evaluate({ ...plain, env: keyless, judge }), judge);
  expect(counts).toMatchObject({ solved: 2, wronglyDone: 1, unjudged: 0, unfinished: 0 });
  expect(Math.min(counts.tokens, counts.usd)).toBeGreaterThan(0);
  expect(fs.readFileSync(`${world.out}/instances/rooms-1/judge.log`, 'utf8')).toMatch(
    /143 +141 +146 +351/,
  );

  const { requests } = world.provider;
  expect(requests.map(({ handoff }) => handoff)).toEqual(Array(6).fill('task'));
  expect(requests[0]?.tools).toEqual(
    expect.arrayContaining(['read', 'search', 'shell', 'edit', 'write']),
  );
  expect(requests[0]?.brief).toContain('comes out as 7');
  expect(JSON.stringify(requests[0]?.body)).not.toContain('pipeline');
});

test('an interrupt keeps what is finished, and an instance that spent its budget gets no more', async () => {
  const controller = new AbortController();
  const world = await benchmark({ script: { task: [FIX_AREA, submit.task()] } });
  world.list({}, {});
  const poor = { singleContext: true, flags: { budget: 0.0001 } };
  const onResult = () => controller.abort(new RunStopped('stopped', 'Interrupted.'));

  await world.evaluate({ ...poor, signal: controller.signal, onResult });
  expect(world.predictions()).toMatchObject([
    { instance_id: 'rooms-1', model_patch: expect.stringContaining('*') },
  ]);
  const spent = { status: 'failed', reason: expect.stringContaining('budget') };
  expect(await world.evaluate(poor)).toMatchObject([spent, spent]);
  expect(world.provider.requests).toHaveLength(2);
});

test('once a key is refused, no further instance is begun', async () => {
  const world = await benchmark({ first: () => BAD_KEY });
  world.list({}, {});
  expect(await world.evaluate({ singleContext: true })).toMatchObject([
    { id: 'rooms-1', status: 'stopped' },
  ]);
  expect(fs.readdirSync(`${world.out}/instances`)).toEqual(['rooms-1']);
});

test('a checkout that is given as the output folder keeps its config', async () => {
  const world = await benchmark();
  world.list({ repo: 'acme/other' });
  await world.evaluate({ out: world.repo });
  expect(world.git('status', '--porcelain', '.harness')).toBe('');
});

test('a missing key or a wrong folder is refused before any instance is begun', async () => {
  const world = await benchmark();
  world.list({});
  const env = { ...world.env, ANTHROPIC_API_KEY: undefined };
  await expect(world.evaluate({ env, singleContext: true })).rejects.toThrow('ANTHROPIC_API_KEY');
  await expect(world.evaluate({ env, sharedConfig: undefined })).rejects.toThrow(
    'For acme/rooms: ANTHROPIC_API_KEY',
  );
  for (const [option, place] of [
    ['repos', `${world.root}/none`],
    ['repos', world.source],
    ['out', world.source],
  ] as const) {
    const refusal = await world.evaluate({ [option]: place }).catch((error: unknown) => error);
    expect(refusal).toBeInstanceOf(UsageError);
    expect(String(refusal)).toContain(`--${option}`);
  }
  expect(fs.existsSync(`${world.out}/instances`)).toBe(false);
});

test('the sandbox hides the instances and a linked clone even inside an exposed folder, and git still works', async (context) => {
  await sandboxFor(context, 'bubblewrap');
  const world = await benchmark({
    script: {
      task: () => [
        sh(
          `cat '${world.source}' '${world.repo}/src/area.sh' '${world.ticket}'; git log --oneline`,
        ),
        submit.task(),
      ],
    },
  });
  world.list({});
  world.configure({ sandbox: 'required', expose: [world.root] });
  await world.evaluate({ singleContext: true });
  expect(world.results('task')[0]).toMatch(/Area adds its sides[\s\S]*Begin/);
  expect(world.results('task')[0]).not.toContain('GOLD');
});
