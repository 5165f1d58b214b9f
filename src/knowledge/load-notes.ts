import fs from 'node:fs';
import path from 'node:path';
import { decodeText } from '../text/decode.ts';
import { isInside } from '../workspace/within.ts';
import { type Note, parseNote } from './note.ts';

export const NOTES_FOLDER = '.harness/knowledge';
const SKILL_FOLDERS = ['.github/skills', '.claude/skills'];
const MAX_NOTE_BYTES = 1_000_000;

/** The lasting notes of a checkout: its own, those in the configured folders, and its skills. */
export function loadNotes(checkout: string, folders: string[]): Note[] {
  const under = (roots: string[], wanted: RegExp) => {
    const walk = { checkout, wanted, entered: new Set<string>() };
    return roots.flatMap((root) => filesUnder(path.resolve(checkout, root), walk));
  };
  // The config may name a folder elsewhere. A link that a repository brings may not lead there.
  const own = [NOTES_FOLDER, ...SKILL_FOLDERS].filter((name) =>
    staysInside(checkout, path.join(checkout, name)),
  );
  const files = [
    ...under(
      [...own.filter((name) => name === NOTES_FOLDER), ...folders],
      /\.(md|mdx|markdown|rst|adoc|txt)$/i,
    ),
    ...under(
      own.filter((name) => name !== NOTES_FOLDER),
      /\/SKILL\.md$/,
    ),
  ];
  return [...new Set(files)].flatMap((file) => {
    const text = readText(file);
    return text ? parseNote(path.relative(checkout, file), text) : [];
  });
}

const staysInside = (checkout: string, file: string): boolean =>
  fs.existsSync(file) && isInside(checkout, fs.realpathSync(file));

/** Tools often share skills through links, so a link to a folder of the checkout is followed. No other is. */
function filesUnder(
  root: string,
  walk: { checkout: string; wanted: RegExp; entered: Set<string> },
): string[] {
  const { checkout, wanted, entered } = walk;
  try {
    if (fs.statSync(root).isFile()) return [root];
    const real = fs.realpathSync(root);
    if (entered.has(real)) return [];
    entered.add(real);
    return fs.readdirSync(root, { withFileTypes: true }).flatMap((entry) => {
      const file = path.join(root, entry.name);
      if (
        entry.isDirectory() ||
        (entry.isSymbolicLink() && staysInside(checkout, file) && fs.statSync(file).isDirectory())
      )
        return entry.name === 'node_modules' || entry.name.startsWith('.')
          ? []
          : filesUnder(file, walk);
      return entry.isFile() && wanted.test(file) ? file : [];
    });
  } catch {
    return [];
  }
}

function readText(file: string): string | undefined {
  try {
    return fs.statSync(file).size <= MAX_NOTE_BYTES ? decodeText(fs.readFileSync(file)) : undefined;
  } catch {
    return undefined;
  }
}
