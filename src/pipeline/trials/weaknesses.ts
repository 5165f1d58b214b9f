import type { Proof } from '../../record/evidence.ts';
import { redRunWeaknesses } from '../caveats/weak-proof.ts';
import { codeSpan } from '../caveats/wording.ts';
import type { Trials } from './trials.ts';

/** A sentence for each function that the proof's tests say nothing about. */
export const unnoticedIn = ({ command }: Proof, { tried }: Trials): string[] =>
  tried
    .filter(({ result }) => result === 'unnoticed')
    .map(
      ({ subject, exit }) =>
        `the tests of ${codeSpan(command)} still pass when ${subject} ${exit} at once.`,
    );

/** All that a proof does not show. */
export const weaknessesOf = (proof: Proof, trials: Trials): string[] =>
  trials.tried.every(({ result }) => result === 'unclear')
    ? redRunWeaknesses(proof)
    : unnoticedIn(proof, trials);
