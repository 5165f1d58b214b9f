// What the user is told of their repository before any model is called.
import { fetchCommitFiles } from '../../git/clone/partial.ts';
import { isSparse } from '../../git/clone/settings.ts';
import { ifGitFails } from '../../git/git.ts';
import { countUncommitted } from '../../git/repository.ts';
import { oneLine, plural } from '../../text/clip.ts';
import type { Run } from '../run/run.ts';

export async function announce(run: Run): Promise<void> {
  announceCommands(run);
  await announceUncommitted(run);
  const { repository, state, emit } = run;
  // The checkout would fetch these anyway, but without a word.
  await fetchCommitFiles(repository, state.record.base, (message) =>
    emit({ type: 'notice', message }),
  );
}

function announceCommands({ config: { detected, setup, checks }, repository, emit }: Run): void {
  if (detected.includes('setup'))
    emit({ type: 'notice', message: `Detected setup: ${setup || 'none needed'}` });
  if (detected.includes('checks') && checks.length > 0)
    emit({ type: 'notice', message: `Detected checks: ${checks.join(', ')}` });
  if (detected.length > 0 && isSparse(repository.settings)) {
    emit({
      type: 'warning',
      message: `Detection saw only the files of your sparse checkout, and may have missed a project outside it. Set ${detected.join(' and ')} in .harness/config.yaml.`,
    });
  }
  if (checks.length === 0) {
    emit({
      type: 'warning',
      message:
        "There are no checks, so only each task's own will run. List them under checks in .harness/config.yaml.",
    });
  }
}

/** Only this notice needs `git status` in the user's checkout, so the run goes on if that fails. */
async function announceUncommitted({ host, repository, emit }: Run): Promise<void> {
  if (host.cache.checkedUncommitted) return;
  host.cache.checkedUncommitted = true;
  const message = await countUncommitted(repository).then(
    (count) =>
      count > 0 && `Uncommitted changes (${plural(count, 'file')}) are not part of this run.`,
    ifGitFails(
      ({ message }) => `Any uncommitted changes are not part of this run. (${oneLine(message)})`,
    ),
  );
  if (message) emit({ type: 'notice', message });
}
