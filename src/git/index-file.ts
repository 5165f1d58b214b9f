import fs from 'node:fs';

/**
 * Git rereads each file that is as new as its index. A copy that looked newer than the original
 * would hide an edit made in the same second, so the copy keeps the original's time.
 */
export function copyIndex(from: string, to: string): void {
  const seconds = Math.floor(fs.statSync(from).mtimeMs / 1000);
  fs.copyFileSync(from, to);
  fs.utimesSync(to, seconds, seconds);
}
