import fs from 'node:fs';
import path from 'node:path';

/** Removes a file or a folder, also one that a tool made read-only. */
export async function removeAll(target: string): Promise<void> {
  const remove = () => fs.promises.rm(target, { recursive: true, force: true, maxRetries: 2 });
  await remove().catch(() => {
    makeWritable(path.dirname(target), false);
    makeWritable(target, true);
    return remove();
  });
}

export function makeWritable(dir: string, deep: boolean): void {
  const stats = fs.lstatSync(dir, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return;
  fs.chmodSync(dir, stats.mode | 0o700);
  for (const name of deep ? fs.readdirSync(dir) : []) makeWritable(path.join(dir, name), true);
}
