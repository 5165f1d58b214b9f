import { readdirSync } from 'node:fs';
import path from 'node:path';
import { explainErrors } from '../../errors.ts';
import { exists } from '../../files.ts';
import { runSync } from '../../process/run-sync.ts';

/** Inside a git hook, these would point git at another repository or index. */
const NO_OTHER_REPOSITORY = {
  GIT_DIR: undefined,
  GIT_WORK_TREE: undefined,
  GIT_INDEX_FILE: undefined,
};

/**
 * The files that a fresh checkout of `root` would hold. An ignored lock file or an untracked folder
 * is not among them. Where git tracks nothing yet, they are the files on disk.
 */
export function filesOf(root: string): string[] {
  const tracked = exists(path.join(root, '.git')) ? trackedIn(root) : [];
  return tracked.length > 0 ? tracked : filesOnDisk(root, '');
}

function trackedIn(root: string): string[] {
  const command = ['git', '-C', root, '-c', 'core.fsmonitor=false', 'ls-files', '-z'];
  const output = explainErrors(
    () => runSync(command, NO_OTHER_REPOSITORY),
    (cause) => `The files of ${root} cannot be listed: ${cause}`,
  );
  return output.split('\0').slice(0, -1);
}

const filesOnDisk = (root: string, folder: string): string[] =>
  readdirSync(path.join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const name = path.join(folder, entry.name);
    if (!entry.isDirectory()) return name;
    return /^(\.git|\.venv|node_modules)$/.test(entry.name) ? [] : filesOnDisk(root, name);
  });
