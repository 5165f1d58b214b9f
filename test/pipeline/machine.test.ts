import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createActor, toPromise } from 'xstate';
import { toDirectedGraph } from 'xstate/graph';
import { assetPath } from '../../src/assets.ts';
import { pipeline, type Rules, type Steps } from '../../src/pipeline/machine.ts';
import { type Progress, Snapshot, START, type Step } from '../../src/record/progress.ts';

interface Visit extends Snapshot {
  passed: boolean;
}

/** Runs the machine over a plan of `tasks`, with each fallible step's luck drawn from `luck` in turn. */
async function play(rules: Rules, tasks: number, luck: boolean[], from = START, drawn = 0) {
  const visits: Visit[] = [];
  const visit = (step: Step, progress: Progress) => {
    if (visits.length > 1000) throw new Error('The machine does not end.');
    const passed = luck[(drawn + visits.length) % luck.length] ?? true;
    visits.push({ step, progress, passed });
    return passed;
  };
  const plain = (step: Step) => async (progress: Progress) => void visit(step, progress);
  const judge = (step: Step) => async (progress: Progress) =>
    visit(step, progress) ? [] : ['wrong'];
  const steps: Steps = {
    prepare: plain('prepare'),
    investigate: plain('investigate'),
    spec: plain('spec'),
    plan: plain('plan'),
    reviewTask: judge('reviewTask'),
    verify: judge('verify'),
    review: judge('review'),
    async implement(progress) {
      const passed = visit('implement', progress);
      const { fix, finished } = progress;
      if (!fix && finished.filter(({ problems }) => !problems).length === tasks) return undefined;
      const id = `T${finished.length + 1}`;
      if (!passed) return { task: id, gaveUp: 'checks: no' };
      return { finished: { id, title: id, summary: '', exceptions: [], problems: fix?.problems } };
    },
  };
  const actor = createActor(pipeline(steps, rules, from));
  await Promise.all([toPromise(actor), actor.start()]);
  return { visits, end: actor.getSnapshot().value, progress: actor.getSnapshot().context, steps };
}

const games = fc.tuple(
  fc.record({
    attempts: fc.integer({ min: 1, max: 3 }),
    fixRounds: fc.nat(3),
    reviewEachTask: fc.boolean(),
  }),
  fc.integer({ min: 1, max: 4 }),
  fc.array(fc.constantFrom(true, true, true, false), { minLength: 1, maxLength: 40 }),
);
const SEEDED = { seed: 4, numRuns: 400 };
const RULES = { attempts: 3, fixRounds: 2, reviewEachTask: false };

test('every path ends, and done only follows a passed verify and review of all the work', async () => {
  const ends = new Set();
  await fc.assert(
    fc.asyncProperty(games, async ([rules, tasks, luck]) => {
      const { visits, end, progress } = await play(rules, tasks, luck);
      ends.add(end);
      expect(progress.failure === undefined).toBe(end === 'done');
      expect(visits.every((visit) => visit.progress.attempts < rules.attempts)).toBe(true);
      expect(visits.filter(({ step }) => step === 'verify').length).toBeLessThanOrEqual(
        rules.fixRounds + 1,
      );
      if (end !== 'done') return;
      expect(visits.slice(-2)).toMatchObject([
        { step: 'verify', passed: true, progress: { finished: progress.finished } },
        { step: 'review', passed: true, progress: { finished: progress.finished } },
      ]);
      expect(progress.finished.filter(({ problems }) => !problems)).toHaveLength(tasks);
      expect(visits.filter(({ step, passed }) => step === 'reviewTask' && passed)).toHaveLength(
        rules.reviewEachTask ? tasks : 0,
      );
    }),
    SEEDED,
  );
  expect(ends).toEqual(new Set(['done', 'failed']));
});

test('a machine restored from any stored snapshot goes on as the original did', () =>
  fc.assert(
    fc.asyncProperty(games, fc.nat(), async ([rules, tasks, luck], pick) => {
      const whole = await play(rules, tasks, luck);
      const at = pick % whole.visits.length;
      const stored = Snapshot.parse(JSON.parse(JSON.stringify(whole.visits[at])));
      const rest = await play(rules, tasks, luck, stored, at);
      expect([rest.visits, rest.end]).toEqual([whole.visits.slice(at), whole.end]);
    }),
    SEEDED,
  ));

test('a snapshot at review that was never verified goes through verify first', async () => {
  const { visits } = await play(RULES, 1, [true], { ...START, step: 'review' });
  expect(visits.map(({ step }) => step)).toEqual(['verify', 'review']);
});

test('the diagram in the docs has exactly the transitions of the machine', async () => {
  const { steps } = await play(RULES, 1, [true]);
  const edges = toDirectedGraph(pipeline(steps, RULES, START)).children.flatMap(
    (node) => node.edges,
  );
  const doc = fs.readFileSync(assetPath('docs/architecture.md'), 'utf8');
  expect(new Set(doc.match(/\b\w+ --> \w+/g))).toEqual(
    new Set(edges.map(({ source, target }) => `${source.key} --> ${target.key}`)),
  );
});
