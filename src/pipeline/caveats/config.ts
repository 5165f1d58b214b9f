// Caveats about rules that were taken out of the config while the run was under way.
import type { Caveat } from '../../record/evidence.ts';
import type { StoredRun } from '../../record/runs.ts';

export function configCaveats({ record: { config, firstRules = config } }: StoredRun): Caveat[] {
  const changes = [
    ...notIn(firstRules.checks, config.checks).map(
      (check) => `\`${check}\` was taken out of \`checks\``,
    ),
    ...notIn(firstRules.protect, config.protect).map(
      (glob) => `\`${glob}\` was taken out of \`protect\``,
    ),
    ...notIn(config.knownFailing, firstRules.knownFailing).map(
      (check) => `\`${check}\` was added to \`knownFailing\``,
    ),
  ];
  return changes.map((change) => ({ kind: 'loosened', text: `${change} after the run began.` }));
}

const notIn = (entries: string[], others: string[]): string[] =>
  [...new Set(entries)].filter((entry) => !others.includes(entry));
