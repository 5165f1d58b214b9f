// What holds when the spec or the plan is written again.
import { violationsIn } from '../../gates/protected.ts';
import { changeBetween } from '../../git/change.ts';
import type { Plan, PlannedTask, Revisable, Spec } from '../../record/handoffs.ts';
import { oneLine } from '../../text/clip.ts';
import { digest } from '../../text/digest.ts';
import type { Run } from '../run/run.ts';

/** Announces a revision, and keeps the first hand-off, which the last is compared with. */
export function beginRevision({ folder, state, emit }: Run, of: Revisable): void {
  if (!state.progress.revision) return;
  if (!folder.has(`first-${of}.json`)) folder.write(`first-${of}`, folder.read(of));
  emit({ type: 'notice', message: `The ${of} is looked at again.` });
}

type Entry = Spec['do' | 'doNot'][number];

const entriesOf = (spec: Spec): Entry[] => [...spec.do, ...spec.doNot];
/** A criterion stays the same under another id. */
const digestOf = (entry: Entry): string =>
  digest(entry.text, entry.check, 'id' in entry ? 'do' : [entry.paths, entry.symbols]);

/** The criteria and DO NOTs that a person wrote into the spec, or edited there. */
export function entriesByPerson({ folder }: Pick<Run, 'folder'>): Entry[] {
  const [spec, byModel] = [folder.find('spec'), folder.find('model-written')];
  return spec && byModel
    ? entriesOf(spec).filter((entry) => !byModel.includes(digestOf(entry)))
    : [];
}

/** Stores a spec, and notes which of its entries are a model's. */
export function writeSpec(run: Run, spec: Spec): void {
  const byPerson = entriesByPerson(run).map(digestOf);
  const byModel = entriesOf(spec)
    .map(digestOf)
    .filter((each) => !byPerson.includes(each));
  run.folder.write('model-written', [
    ...new Set([...(run.folder.find('model-written') ?? []), ...byModel]),
  ]);
  run.folder.write('spec', spec);
}

export async function revisedSpecProblems(run: Run, spec: Spec): Promise<string[]> {
  const { repository, config, state } = run;
  if (!state.progress.revision) return [];
  const kept = entriesOf(spec).map(digestOf);
  const change = await changeBetween(repository, state.record.base, state.head);
  return [
    ...entriesByPerson(run)
      .filter((entry) => !kept.includes(digestOf(entry)))
      .map(
        ({ text }) =>
          `A person wrote "${oneLine(text)}". Keep that entry exactly as it is, or ask.`,
      ),
    ...(await violationsIn({ config: { ...config, protect: [] }, spec, change })).map(
      (violation) => `doNot: a finished commit already changes ${violation}. Drop that rule.`,
    ),
  ];
}

/** The planned tasks that are finished, as the plan has them. */
export function finishedPlan({ folder, state }: Pick<Run, 'folder' | 'state'>): PlannedTask[] {
  const tasks = folder.find('plan')?.tasks ?? [];
  return tasks.filter((task) => state.progress.finished.some(({ id }) => id === task.id));
}

/** A plan that lists a finished task may correct what it covers and its check, and nothing else. */
export function reusedIds(run: Run, { tasks }: Plan): string[] {
  const workOf = ({ title, goal, kind, scope }: PlannedTask) => digest(title, goal, kind, scope);
  const finished = finishedPlan(run);
  return tasks
    .filter(({ id }) => run.state.progress.finished.some((task) => task.id === id))
    .filter((task) => !finished.some((old) => old.id === task.id && workOf(old) === workOf(task)))
    .map(
      ({ id }) => `${id} is finished, and cannot change. Leave it out, and give new work a new id.`,
    );
}

/** Finished tasks stay, and cover their criteria, whether or not a revised plan lists them. */
export function withFinishedTasks(run: Run, { tasks }: Plan, spec: Spec): Plan {
  const unlisted = finishedPlan(run).filter(({ id }) => !tasks.some((task) => task.id === id));
  const isCriterion = (id: string) => spec.do.some((criterion) => criterion.id === id);
  return {
    tasks: [
      ...unlisted.map((task) => ({ ...task, covers: task.covers.filter(isCriterion) })),
      ...tasks,
    ],
  };
}
