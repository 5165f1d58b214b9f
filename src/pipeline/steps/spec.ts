import { rejectOnProblems } from '../../agent/submission.ts';
import { CheckRunner } from '../../checks/runner.ts';
import { splitSymbol } from '../../gates/protected.ts';
import type { Repository } from '../../git/repository.ts';
import { textAt } from '../../git/trees.ts';
import { specProblems } from '../../record/consistency.ts';
import { Spec } from '../../record/handoffs.ts';
import { shapeOf } from '../../symbols/shape.ts';
import { checkOptions, type Run } from '../run/run.ts';
import { requireHandoff } from '../run-phase.ts';
import { checksThatCannotStart } from './criterion-checks.ts';
import { beginRevision, revisedSpecProblems, writeSpec } from './revision.ts';

export async function spec(run: Run): Promise<{ alreadyDone: boolean }> {
  beginRevision(run, 'spec');
  const workspace = await run.workspaces.ensureMain();
  const tried = new Set<string>();
  const judge = rejectOnProblems<Spec>(async (value) => [
    ...specProblems(value),
    ...(await revisedSpecProblems(run, value)),
    ...(await unknownSymbols(run.repository, run.state.head, value)),
    ...(await doNotChecksFailingAtBase(run, value)),
    ...(await checksThatCannotStart(run, value, tried)),
  ]);
  const handoff = { name: 'spec', schema: Spec, judge };
  writeSpec(run, await requireHandoff({ phase: 'spec', run, workspace, handoff }));
  return { alreadyDone: run.folder.read('investigation').alreadyDone === true };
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
async function doNotChecksFailingAtBase(run: Run, { doNot }: Spec): Promise<string[]> {
  const commands = doNot.flatMap(({ check }) => check ?? []);
  if (commands.length === 0) return [];
  // Reset first: a config may give this phase tools that change the files.
  await run.workspaces.reset();
  const runner = new CheckRunner(await run.workspaces.ensureMain(), checkOptions(run));
  const failure = await runner.firstFailure(commands, run.state.head);
  return failure ? [`doNot: a check must pass before any change, but ${failure.explanation}`] : [];
}
