import { readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { phaseSettings, promptText } from '../config/phases.ts';
import { withoutPrivate } from '../knowledge/privacy.ts';
import { writeAtomically } from '../record/atomic.ts';
import { Investigation } from '../record/handoffs.ts';
import { runsDir } from '../record/runs.ts';
import { digest } from '../text/digest.ts';
import type { Run } from './run.ts';

/** The investigation of a failed run of the same ticket, base commit and prompt. A corrupt one is no cache at all. */
export function cachedInvestigation(run: Run): Investigation | undefined {
  try {
    return Investigation.parse(JSON.parse(readFileSync(fileOf(run), 'utf8')));
  } catch {
    return undefined;
  }
}

/** A failed run leaves its investigation for the next try, and one that is done takes it away. */
export function settleCache(run: Run, status: 'done' | 'failed'): void {
  // The cache outlives the run's folder, and an investigation may quote what the ticket marked as private.
  const said = JSON.stringify([run.folder.read('ticket'), run.record.answers]);
  if (status === 'done' || withoutPrivate(said) !== said) rmSync(fileOf(run), { force: true });
  else writeAtomically(fileOf(run), run.redact(JSON.stringify(run.folder.read('investigation'))));
}

function fileOf({ record, config, folder, host }: Run): string {
  const prompt = [
    promptText('preamble', config),
    promptText('investigate', config),
    phaseSettings('investigate', config).brief,
  ];
  const key = digest(record.base, record.ticket?.fingerprint, folder.read('ticket').discussion, record.answers, prompt);
  return path.join(runsDir(host.repository.root), '.investigations', `${key}.json`);
}
