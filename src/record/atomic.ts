import fs from 'node:fs';
import path from 'node:path';

/**
 * Replaces a file whole or not at all. The `write-file-atomic` package makes one `write` call, which on a nearly full
 * disk succeeds in part, and then puts that part in place.
 */
export function writeAtomically(file: string, content: string | Buffer): void {
  const draft = path.join(path.dirname(file), `.${path.basename(file)}.${process.pid}.draft`);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  try {
    fs.writeFileSync(draft, content, { flush: true });
    fs.renameSync(draft, file);
  } catch (error) {
    fs.rmSync(draft, { force: true });
    throw error;
  }
}
