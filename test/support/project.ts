// A tiny project with two bugs, a ticket about one, and the replies of a model that does honest
// work on it. It is written in shell so that a check takes only milliseconds.
import type { Plan, PlannedTask, Review, Spec, TaskHandoff } from '../../src/record/handoffs.ts';
import type { Reply } from './provider.ts';

/** Runs the test files given, or all of them, and prints TAP. */
const RUNNER = `[ $# -gt 0 ] || set -- test/*.test.sh
echo "TAP version 13"; echo "1..$#"; n=0; status=0
for file; do
  n=$((n + 1))
  if out=$(sh "$file" 2>&1); then echo "ok $n - $file"; else echo "not ok $n - $file"; echo "# $out"; status=1; fi
done
exit $status
`;

/** A test file that compares what a command prints with what it should. */
export const testOf = (command: string, expected: string): string =>
  `actual=$(${command})\n[ "$actual" = "${expected}" ] || { echo "expected ${expected}, got $actual"; exit 1; }\n`;

export const PROJECT: Record<string, string> = {
  '.gitignore': 'build/\n',
  'run-tests.sh': RUNNER,
  'src/area.sh': 'echo $(($1 + $2))\n',
  'src/half.sh': 'echo $(($1 / 3))\n',
  'src/double.sh': 'echo $(($1 * 2))\n',
  'vendor/frozen.sh': 'echo frozen\n',
  'test/double.test.sh': testOf('sh src/double.sh 4', '8'),
};

export const CHECK = 'sh run-tests.sh';
export const TICKET = '# Area adds its sides\n\nA 3 by 4 room comes out as 7. It should be 12.\n';

export const SPEC: Spec = {
  title: 'Multiply the sides in area',
  do: [{ id: 'C1', text: 'A 3 by 4 room has an area of 12.' }],
  doNot: [{ text: 'Vendored code stays as it is.', paths: ['vendor/**'] }],
  glossary: [],
};

export const AREA_TASK: PlannedTask = {
  id: 'T1',
  title: 'Multiply the sides',
  goal: 'Area is width times length.',
  kind: 'behaviour',
  covers: ['C1'],
  scope: ['src/area.sh'],
  check: `${CHECK} test/area.test.sh`,
};

export const HALF_TASK: PlannedTask = {
  ...AREA_TASK,
  id: 'T2',
  title: 'Divide by two in half',
  goal: 'Half is one of two equal parts.',
  scope: ['src/half.sh'],
  check: `${CHECK} test/half.test.sh`,
};

export const call = (name: string, args: object | string = {}): Reply => ({
  calls: [{ name, args }],
});
/** Several calls in one turn. */
export const together = (...replies: Reply[]): Reply => ({
  calls: replies.flatMap(({ calls = [] }) => calls),
});

export const sh = (command: string, timeoutSeconds?: number) =>
  call('shell', { command, timeoutSeconds });
export const put = (path: string, content: string) => call('write', { path, content });
export const change = (path: string, old: string, replacement: string) =>
  call('edit', { path, old, new: replacement });

export const submit = {
  investigation: (files = [{ path: 'src/area.sh', why: 'It does the sum.' }]) =>
    call('submit_investigation', {
      summary: 'The sides are added.',
      cause: 'A plus where a times belongs.',
      files,
    }),
  spec: (changes: Partial<Spec> = {}) => call('submit_spec', { ...SPEC, ...changes }),
  plan: (...tasks: Plan['tasks']) => call('submit_plan', { tasks }),
  task: (handoff: Partial<TaskHandoff> = {}) =>
    call('submit_task', { summary: 'Corrected the operator.', ...handoff }),
  verification: (met = true, evidence = 'Ran it on 3 and 4.') =>
    call('submit_verification', { criteria: [{ id: 'C1', met, evidence }] }),
  review: (...findings: Review['findings']) =>
    call('submit_review', { summary: 'Area now multiplies.', findings }),
};

export const TEST_AREA = put('test/area.test.sh', testOf('sh src/area.sh 3 4', '12'));
export const FIX_AREA = change('src/area.sh', '+', '*');
export const BUILD_AREA = [TEST_AREA, FIX_AREA, submit.task()];
export const BUILD_HALF = [
  put('test/half.test.sh', testOf('sh src/half.sh 8', '4')),
  change('src/half.sh', '3', '2'),
  submit.task(),
];

/** Replies by hand-off. Each context gets them in order, and then the last one repeats. */
export const HONEST: Record<string, Reply[]> = {
  investigation: [submit.investigation()],
  spec: [submit.spec()],
  plan: [submit.plan(AREA_TASK)],
  task: BUILD_AREA,
  verification: [submit.verification()],
  review: [submit.review()],
  lessons: [call('submit_lessons', { lessons: [] })],
};

/** A script for a plan of both tasks. */
export const TWO_TASKS = {
  plan: [submit.plan(AREA_TASK, HALF_TASK)],
  task: ({ brief }: { brief: string }) =>
    brief.includes(HALF_TASK.goal) ? BUILD_HALF : BUILD_AREA,
};
