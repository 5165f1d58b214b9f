// What a task's proof does not show.
import { failedBeforeAsserting } from '../../checks/trials/signs.ts';
import { type Caveat, Proof } from '../../record/evidence.ts';
import type { FinishedTask } from '../../record/progress.ts';
import type { StoredRun } from '../../record/runs.ts';
import { tryParseJson } from '../../text/validate.ts';
import { caveatsFrom, codeSpan } from './wording.ts';

export function weakProofCaveats({ record, folder }: StoredRun): Caveat[] {
  /** For a task of an earlier release, which made no trials. */
  function fromStoredProof({ proof }: FinishedTask): string[] {
    const stored = proof && Proof.safeParse(tryParseJson(folder.readText(proof.file) ?? '')).data;
    return stored ? redRunWeaknesses(stored) : [];
  }
  const remarks = record.machine.progress.finished.flatMap((task) =>
    (task.weaknesses ?? fromStoredProof(task)).map((weakness) => ({
      subjects: [task.id],
      text: `${task.id} had a weak proof at its commit: ${weakness}`,
    })),
  );
  return caveatsFrom('weak-proof', remarks, 'There are more weak proofs in');
}

/** What is wrong with a proof that no trial has borne out. */
export const redRunWeaknesses = ({ command, before }: Proof): string[] =>
  failedBeforeAsserting(before)
    ? [
        `${codeSpan(command)} failed on the old code with an error, such as for a missing name or value. No assertion was seen to fail.`,
      ]
    : [];
