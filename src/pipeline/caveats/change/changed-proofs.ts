import type { Caveat } from '../../../record/evidence.ts';
import { caveatsFrom, codeSpan, type Remark } from '../wording.ts';
import type { ChangedFile } from './net-change.ts';
import { testLosses } from './old-tests.ts';
import type { Commit } from './unproved.ts';

/** The commits without a proof that take lines from a test file of an earlier commit's proof. */
export function changedProofCaveats(commits: Commit[]): Caveat[] {
  const provedTaskOf = new Map<string, string>();
  const remarks: Remark[] = [];
  for (const { task, files } of commits) {
    for (const { path, what } of task.proof ? [] : testLosses(files)) {
      const proved = provedTaskOf.get(path);
      if (!proved) continue;
      const text = `The proof of ${proved} may no longer hold: after ${task.id}, which has no proof of its own, ${codeSpan(path)} ${what}.`;
      remarks.push({ subjects: [proved], text });
    }
    for (const file of files) {
      const isOfProof = task.proof && changesTests(file);
      const proved = isOfProof ? task.id : provedTaskOf.get(file.before?.path ?? '');
      if (proved && file.after) provedTaskOf.set(file.after.path, proved);
    }
  }
  return caveatsFrom('weak-proof', remarks, 'Later commits also changed the tests of');
}

const changesTests = ({ after }: ChangedFile): boolean =>
  after?.kind === 'test' || Boolean(after?.lines.some((line) => line.isTest && line.isChanged));
