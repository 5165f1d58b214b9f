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

/**
 * How a step turns out. Steps other than `implement` read all but `pass` as a failure, and `verify`
 * reads `no-change` as one that asks for an early review.
 */
const LUCK = ['pass', 'fail', 'blocked-by-plan', 'blocked-by-spec', 'no-change'] as const;
type Luck = (typeof LUCK)[number];

/** Runs the machine over a plan of `tasks`. `luck` says, in turn, how each step turns out. */
async function play(rules: Rules, tasks: number, luck: Luck[], from = START, drawn = 0) {
  const visits: Visit[] = [];
  const visit = (step: Step, progress: Progress): Luck => {
    if (visits.length > 1000) throw new Error('The machine does not end.');
    const drew = luck[(drawn + visits.length) % luck.length] ?? 'pass';
    visits.push({ step, progress, passed: drew === 'pass' });
    return drew;
  };
  const judge = (step: Step) => (progress: Progress) =>
    visit(step, progress) === 'pass' ? [] : ['wrong'];
  const steps: { [Name in keyof StepResults]: (progress: Progress) => StepResults[Name] } = {
    prepare: judge('prepare'),
    investigate: judge('investigate'),
    spec: (progress) => ({ alreadyDone: visit('spec', progress) !== 'pass' }),
    plan: (progress) => ({
      replacesFix: visit('plan', progress) === 'no-change' && progress.fix?.from !== 'reviewTask',
    }),
    reviewTask: judge('reviewTask'),
    verify(progress) {
      const drew = visit('verify', progress);
      if (drew === 'pass') return { problems: [] };
      if (drew === 'no-change') return { problems: ['unmet'], needsEarlyReview: true };
      return { problems: ['wrong'], criterionCheckFails: true };
    },
    review: (progress) => ({ from: 'review', problems: judge('review')(progress) }),
    implement(progress) {
      const drew = visit('implement', progress);
      const { fix, finished } = progress;
      if (!fix && finished.filter(({ problems }) => !problems).length === tasks)
        return { kind: 'no-task-left' };
      const id = `T${finished.length + 1}`;
      const stopped = { taskId: id, reason: 'checks: no' };
      if (drew === 'fail') return { ...stopped, kind: 'gave-up', suspect: 'plan' };
      if (drew === 'blocked-by-plan') return { ...stopped, kind: 'blocked', suspect: 'plan' };
      if (drew === 'blocked-by-spec') return { ...stopped, kind: 'blocked', suspect: 'spec' };
      const commit = fix && drew === 'no-change' ? undefined : `commit-${id}`;
      return { kind: 'finished', task: { ...taskCalled(id), commit, problems: fix?.problems } };
    },
  };
  const machine = pipeline(rules, from, async (step, progress) => steps[step](progress));
  const end = await waitFor(createActor(machine).start(), (snapshot) => snapshot.hasTag('ended'));
  return { visits, end: end.value, progress: end.context, machine };
}

const taskCalled = (id: string) => ({ id, title: id, summary: '', exceptions: [] });

const games = fc.tuple(
  fc.record({
    limits: fc.record({
      attempts: fc.integer({ min: 1, max: 3 }),
      fixRounds: fc.nat(3),
      revisions: fc.nat(3),
    }),
    review: fc.record({ eachTask: fc.boolean() }),
  }),
  fc.integer({ min: 1, max: 4 }),
  fc.array(fc.constantFrom<Luck>('pass', 'pass', 'pass', 'pass', ...LUCK), {
    minLength: 1,
    maxLength: 40,
  }),
);
const SEEDED = { seed: 4, numRuns: 400 };
const RULES = { limits: { attempts: 3, fixRounds: 2, revisions: 2 }, review: { eachTask: false } };

test('every path ends, and commits reach done only through a passed verify and review of them all', async () => {
  const ends = new Set();
  await fc.assert(
    fc.asyncProperty(games, async ([rules, tasks, luck]) => {
      const { visits, end, progress } = await play(rules, tasks, luck);
      const { attempts, fixRounds, revisions } = rules.limits;
      const count = (step: Step) => visits.filter((visit) => visit.step === step).length;
      ends.add(progress.alreadyDone ? `${end} as it was` : end);
      if (progress.revisions) ends.add(`${end} after a revision`);
      expect(progress.failure === undefined).toBe(end === 'done');
      expect(visits.every((visit) => visit.progress.attempts < attempts)).toBe(true);
      expect(Math.max(count('spec'), count('plan'))).toBeLessThanOrEqual(revisions + 1);
      // One more tries a claim that nothing needs to change.
      expect(count('verify')).toBeLessThanOrEqual(fixRounds + revisions + 2);
      if (end !== 'done') return;
      if (progress.alreadyDone) {
        expect([count('implement'), progress.finished]).toEqual([0, []]);
        expect(visits.at(-1)).toMatchObject({ step: 'verify', passed: true });
        return;
      }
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
  expect(ends).toEqual(
    new Set([
      'done',
      'failed',
      'done as it was',
      'done after a revision',
      'failed after a revision',
    ]),
  );
});

test.for<[string, Partial<Rules['limits']>, Luck[], string]>([
  ['a block by the plan', {}, ['blocked-by-plan'], 'implement plan implement'],
  ['a block by the spec', {}, ['blocked-by-spec'], 'implement spec plan implement'],
  ['a first failed attempt', {}, ['fail', 'pass', 'fail'], 'implement plan implement implement'],
  ['a block with no revision left', { revisions: 0 }, ['blocked-by-spec'], 'implement implement'],
])('the steps after %s', async ([, limits, luck, steps]) => {
  const rules = { ...RULES, limits: { ...RULES.limits, ...limits } };
  const thenPasses = [...luck, ...Array<Luck>(9).fill('pass')];
  const { visits } = await play(rules, 1, thenPasses, { ...START, step: 'implement' });
  expect(visits.map(({ step }) => step).join(' ')).toBe(`${steps} implement verify review`);
});

test('a disputed check that the revision upholds goes back to a builder', async () => {
  const answered = { ...taskCalled('F1'), problems: ['wrong'] };
  const from = at('verify', { finished: [taskCalled('T1'), answered], fixRounds: 1 });
  const luck: Luck[] = ['fail', 'pass', 'pass', 'pass', 'fail', 'pass', 'pass', 'pass', 'pass'];
  const { visits } = await play(RULES, 1, luck, from);
  expect(visits.map(({ step }) => step).join(' ')).toBe(
    'verify spec plan implement verify implement implement verify review',
  );
});

test.for<[string, Luck, string[]]>([
  ['adds its blockers', 'fail', ['unmet', 'wrong']],
  ['finds nothing', 'pass', ['unmet']],
])('an early review that %s leads to one fix round', async ([, review, problems]) => {
  const fix = { from: 'verify', problems, hadEarlyReview: true };
  const { visits } = await play(RULES, 2, ['no-change', review, 'pass'], at('verify'));
  expect(visits.slice(0, 3)).toMatchObject([
    { step: 'verify' },
    { step: 'review' },
    { step: 'implement', progress: { fix, fixRounds: 1, verified: false } },
  ]);
});

test('no early review is paid for when no fix round is left', async () => {
  const { visits, end } = await play(RULES, 2, ['no-change'], at('verify', { fixRounds: 2 }));
  expect([visits.map(({ step }) => step), end]).toEqual([['verify'], 'failed']);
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
  const { visits } = await play(RULES, 1, ['pass'], { ...START, step: 'review' });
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
    'overruling the verifier before an early review makes it the final one',
    at('review', { fix: fixFor('verify') }),
    [{ type: 'problemsEdited', problems: [] }],
    at('review', { verified: true }),
  ],
  [
    'an edit of the spec drops the problems that waited for an early review',
    at('review', { fix: fixFor('verify') }),
    [{ type: 'problemsEdited', problems: ['wrong'] }, { type: 'verificationOutdated' }],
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
  const { machine } = await play(RULES, 1, ['pass']);
  const transitions = Object.values(machine.states)
    .flatMap((state) => [...state.transitions.values(), state.always ?? []].flat())
    .flatMap(({ source, target = [] }) => target.map(({ key }) => `${source.key} --> ${key}`));
  const doc = fs.readFileSync(assetPath('docs/architecture.md'), 'utf8');
  expect(new Set(doc.match(/\b\w+ --> \w+/g))).toEqual(new Set(transitions));
});
