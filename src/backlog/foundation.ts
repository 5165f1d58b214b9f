import type { GitHub } from '../github/client.ts';
import { Origin } from '../github/origin.ts';
import type { Pull } from '../github/pulls.ts';
import type { Result } from '../pipeline/drive.ts';
import { headOf } from '../record/run-record.ts';
import { combine, isAncestor } from '../workspace/history.ts';
import { branchTip, type Repository } from '../workspace/repository.ts';

/** Where a ticket starts: a commit, and the branch that its pull request is made against. */
export interface Foundation {
  base: string;
  baseBranch?: string;
}

/** Where a finished ticket's work is. Undefined when it is merged, or its branch is gone, so the base is all there is. */
export async function workOf(
  repository: Repository,
  github: GitHub | undefined,
  { run, pull }: { run?: Result; pull?: Pull },
): Promise<Foundation | undefined> {
  if (pull && github) {
    const base = pull.state === 'open' ? await new Origin(repository, github).fetch(pull.branch) : undefined;
    return base ? { base, baseBranch: pull.branch } : undefined;
  }
  const base = run && headOf(run.record) !== run.record.base && (await branchTip(repository, run.record.branch));
  return base ? { base, baseBranch: github ? undefined : run.record.branch } : undefined;
}

/** What a ticket that comes after some work starts from. Undefined if several predecessors conflict. */
export async function foundationOn(
  repository: Repository,
  batch: Foundation,
  work: Foundation[],
): Promise<Foundation | undefined> {
  let foundation: Foundation | undefined;
  for (const next of work) {
    if (await isAncestor(repository, next.base, batch.base)) continue;
    const base = foundation ? await combine(repository, foundation.base, next.base) : next.base;
    if (!base) return undefined;
    foundation = [foundation, next].find((each) => each?.base === base) ?? { base, baseBranch: batch.baseBranch };
  }
  return foundation ?? batch;
}
