// What must hold within and between hand-offs, whether a model wrote them or a person edited them.
import type { Plan, Spec, Verification } from './handoffs.ts';

const repeated = (ids: string[]): string[] => [
  ...new Set(ids.filter((id, at) => ids.indexOf(id) !== at)),
];
const idsOf = (items: { id: string }[]): string[] => items.map(({ id }) => id);
const notIn = (ids: string[], others: string[]): string[] =>
  ids.filter((id) => !others.includes(id));

export const FIX_PREFIX = 'fix-';

export const specProblems = (spec: Spec): string[] =>
  repeated(idsOf(spec.do)).map((id) => `do: the id ${id} is used more than once`);

export function planProblems({ tasks }: Plan, spec: Spec): string[] {
  const criteria = idsOf(spec.do);
  const covered = tasks.flatMap(({ covers }) => covers);
  return [
    ...repeated(idsOf(tasks)).map((id) => `tasks: the id ${id} is used more than once`),
    ...idsOf(tasks).flatMap((id) =>
      id.startsWith(FIX_PREFIX) ? `tasks: ids such as ${id} are reserved for fix tasks` : [],
    ),
    ...notIn(covered, criteria).map(
      (id) => `covers: ${id} is not a criterion; the spec has ${criteria.join(', ')}`,
    ),
    ...notIn(criteria, covered).map((id) => `covers: no task covers criterion ${id}`),
  ];
}

export function verificationProblems({ criteria }: Verification, spec: Spec): string[] {
  const [answered, wanted] = [idsOf(criteria), idsOf(spec.do)];
  return [
    ...repeated(answered).map((id) => `criteria: ${id} is answered more than once`),
    ...notIn(answered, wanted).map((id) => `criteria: ${id} is not in the spec`),
    ...notIn(wanted, answered).map((id) => `criteria: ${id} is not answered`),
  ];
}
