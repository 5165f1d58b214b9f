import type { Caveat, CheckResult, Gap } from '../record/evidence.ts';

const WORDING: Record<Gap['kind'], { kind: Caveat['kind']; says: string }> = {
  unnamed: {
    kind: 'unjudged',
    says: 'was not judged: it failed before the change, and names no tests.',
  },
  'stops-early': {
    kind: 'unjudged',
    says: 'may stop at an old failure, so a new one in what it did not reach would go unseen.',
  },
  'unknown-runner': {
    kind: 'unjudged',
    says: 'is no runner that the harness knows. If it stops at an old failure, the rest was not checked.',
  },
  'no-tests': { kind: 'no-checks', says: 'finds no tests.' },
};

/** What a check left unchecked, in words. */
export const describeGaps = ({ command, gaps = [] }: CheckResult): Caveat[] =>
  gaps.map(({ part, kind }) => {
    const subject = part === command ? `\`${command}\`` : `\`${part}\`, in \`${command}\`,`;
    return { kind: WORDING[kind].kind, text: `${subject} ${WORDING[kind].says}` };
  });
