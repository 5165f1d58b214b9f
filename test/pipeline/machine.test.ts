import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createActor, waitFor } from 'xstate';
import { assetPath } from '../../src/assets.ts';
import {
  type Intervention,
  intervene,
  pipeline,
  type Rules,
  type StepResults,
} from '../../src/pipeline/machine.ts';
import { type Progress, Snapshot, START, type Step } from '../../src/record/progress.ts';

interface Visit extends Snapshot {
  passed: boolean;
}

/** Runs the machine over a plan of `tasks`. `luck` says, in turn, whether each step passes. */
async function play(rules: Rules, tasks: number, luck: boolean[], from = START, drawn = 0) {
  const visits: Visit[] = [];
  const visit = (step: Step, progress: Progress) => {
    if (visits.length > 1000) throw new Error('The machine does not end.');
    const passed = luck[(drawn + visits.length) % luck.length] ?? true;
    visits.push({ step, progress, passed });
    return passed;
  };
  const judge = (step: Step) => (progress: Progress) => (visit(step, progress) ? [] : ['wrong']);
  const steps: { [Name in keyof StepResults]: (progress: Progress) => StepResults[Name] } = {
    prepare: judge('prepare'),
    investigate: judge('investigate'),
    spec: judge('spec'),
    plan: judge('plan'),
    reviewTask: judge('reviewTask'),
    verify: judge('verify'),
    review: judge('review'),
    implement(progress) {
      const passed = visit('implement', progress);
      const { fix, finished } = progress;
      if (!fix && finished.filter(({ problems }) => !problems).length === tasks)
        return { kind: 'no-task-left' };
      const id = `T${finished.length + 1}`;
      if (!passed) return { kind: 'gave-up', taskId: id, reason: 'checks: no' };
      return { kind: 'finished', task: { ...taskCalled(id), problems: fix?.problems } };
    },
  };
  const machine = pipeline(rules, from, async (step, progress) => steps[step](progress));
  const end = await waitFor(createActor(machine).start(), (snapshot) => snapshot.hasTag('ended'));
  return { visits, end: end.value, progress: end.context, machine };
}

const taskCalled = (id: string) => ({ id, title: id, summary: '', exceptions: [] });

const games = fc.tuple(
  fc.record({
    limits: fc.record({ attempts: fc.integer({ min: 1, max: 3 }), fixRounds: fc.nat(3) }),
    review: fc.record({ eachTask: fc.boolean() }),
  }),
  fc.integer({ min: 1, max: 4 }),
  fc.array(fc.constantFrom(true, true, true, false), { minLength: 1, maxLength: 40 }),
);
const SEEDED = { seed: 4, numRuns: 400 };
const RULES = { limits: { attempts: 3, fixRounds: 2 }, review: { eachTask: false } };

test('every path ends, and done only follows a passed verify and review of all the work', async () => {
  const ends = new Set();
  await fc.assert(
    fc.asyncProperty(games, async ([rules, tasks, luck]) => {
      const { visits, end, progress } = await play(rules, tasks, luck);
      ends.add(end);
      expect(progress.failure === undefined).toBe(end === 'done');
      expect(visits.every((visit) => visit.progress.attempts < rules.limits.attempts)).toBe(true);
      expect(visits.filter(({ step }) => step === 'verify').length).toBeLessThanOrEqual(
        rules.limits.fixRounds + 1,
      );
      if (end !== 'done') return;
      expect(visits.slice(-2)).toMatchObject([
        { step: 'verify', passed: true, progress: { finished: progress.finished } },
        { step: 'review', passed: true, progress: { finished: progress.finished } },
      ]);
      expect(progress.finished.filter(({ problems }) => !problems)).toHaveLength(tasks);
      expect(visits.filter(({ step, passed }) => step === 'reviewTask' && passed)).toHaveLength(
        rules.review.eachTask ? tasks : 0,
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

const finished = ['T1', 'T2'].map(taskCalled);
const fixFor = (from: 'verify' | 'review') => ({ from, problems: ['wrong'] });
const at = (step: Step, progress: Partial<Progress> = {}): Snapshot => ({
  step,
  progress: { ...START.progress, finished, ...progress },
});
const FAILED = at('failed', { attempts: 3, fixRounds: 2, fix: fixFor('review'), failure: 'no' });

test.for<[string, Snapshot, Intervention[], Snapshot]>([
  [
    'going back to plan drops the tasks',
    FAILED,
    [{ type: 'redo.plan' }],
    at('plan', { finished: [] }),
  ],
  [
    'going back to implement keeps the tasks and the fix, with new attempts',
    FAILED,
    [{ type: 'redo.implement' }],
    at('implement', { fix: fixFor('review') }),
  ],
  [
    'going back to review drops the fix',
    FAILED,
    [{ type: 'redo.review' }],
    at('review', { verified: true }),
  ],
  [
    'a rollback keeps the first tasks',
    at('done', { verified: true }),
    [{ type: 'rollBack', tasksKept: 1 }],
    at('implement', { finished: finished.slice(0, 1) }),
  ],
  [
    'overruling the verifier leads to review',
    at('implement', { fix: fixFor('verify') }),
    [{ type: 'problemsEdited', problems: [] }],
    at('review', { verified: true }),
  ],
  [
    'overruling the reviewer is not enough if the spec has changed too',
    at('implement', { fix: fixFor('review'), verified: true }),
    [{ type: 'problemsEdited', problems: [] }, { type: 'verificationOutdated' }],
    at('verify'),
  ],
  [
    'a new task is built before anything is verified again',
    at('review', { verified: true }),
    [{ type: 'taskAdded' }, { type: 'verificationOutdated' }],
    at('implement'),
  ],
  [
    'edits alone do not reopen a failed run',
    FAILED,
    [{ type: 'problemsEdited', problems: [] }, { type: 'taskAdded' }],
    FAILED,
  ],
])('%s', ([, from, events, expected]) => {
  expect(intervene(RULES, from, events)).toEqual(expected);
});

test("the diagram in the docs has exactly the machine's transitions between two states", async () => {
  const { machine } = await play(RULES, 1, [true]);
  const transitions = Object.values(machine.states)
    .flatMap((state) => [...state.transitions.values(), state.always ?? []].flat())
    .flatMap(({ source, target = [] }) => target.map(({ key }) => `${source.key} --> ${key}`));
  const doc = fs.readFileSync(assetPath('docs/architecture.md'), 'utf8');
  expect(new Set(doc.match(/\b\w+ --> \w+/g))).toEqual(new Set(transitions));
});
