import { CheckRunner } from '../../checks/runner.ts';
import { splitSymbol } from '../../gates/protected.ts';
import type { Repository } from '../../git/repository.ts';
import { textAt } from '../../git/trees.ts';
import { specProblems } from '../../record/consistency.ts';
import { Spec } from '../../record/handoffs.ts';
import type { Progress } from '../../record/progress.ts';
import { shapeOf } from '../../symbols/shape.ts';
import type { Run } from '../run/run.ts';
import { rejectOnProblems, requireHandoff, resetOnDemand } from '../run-phase.ts';

export async function spec(run: Run, progress: Progress): Promise<void> {
  const place = await resetOnDemand(run);
  const judge = rejectOnProblems<Spec>(async (value) => [
    ...specProblems(value),
    ...(await unknownSymbols(run.host.repository, run.head, value)),
    ...(await brokenAtBase(run, value)),
  ]);
  run.folder.write(
    'spec',
    await requireHandoff({
      phase: 'spec',
      run,
      progress,
      ...place,
      handoff: { name: 'spec', schema: Spec, judge },
    }),
  );
}

export async function unknownSymbols(
  repository: Repository,
  base: string,
  { doNot }: Spec,
): Promise<string[]> {
  const problems: string[] = [];
  for (const symbol of doNot.flatMap(({ symbols = [] }) => symbols)) {
    const { file, name } = splitSymbol(symbol);
    const shape = await shapeOf(file, (await textAt(repository, base, file)) ?? '', name);
    if (shape === undefined)
      problems.push(`doNot: definitions in ${file} cannot be parsed. Use paths or a check.`);
    else if (shape === '')
      problems.push(
        `doNot: ${file} has no definition of ${name}. Name one that exists, or drop it.`,
      );
  }
  return problems;
}

/** A DO NOT that fails before any change would reject every task. */
async function brokenAtBase(run: Run, { doNot }: Spec): Promise<string[]> {
  const commands = doNot.flatMap(({ check }) => check ?? []);
  if (commands.length === 0) return [];
  const runner = new CheckRunner(await run.cleanWorkspace(), run.checking(), { head: run.head });
  const failure = await runner.firstFailure(commands);
  return failure ? [`doNot: a check must pass before any change, but ${failure.explanation}`] : [];
}
