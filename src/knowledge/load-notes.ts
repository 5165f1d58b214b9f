import fs from 'node:fs';
import path from 'node:path';
import { messageOf } from '../errors.ts';
import { isInside, unlessMissing } from '../files.ts';
import { decodeText } from '../text/decode.ts';
import { type Note, parseNote } from './note.ts';

export const NOTES_FOLDER = '.harness/knowledge';
const SKILL_FOLDERS = ['.github/skills', '.claude/skills'];
const NOTE_FILE = /\.(md|mdx|markdown|rst|adoc|txt)$/i;
const SKILL_FILE = /\/SKILL\.md$/;
const MAX_NOTE_BYTES = 1_000_000;

type Warn = (message: string) => void;

interface Walk {
  checkout: string;
  wanted: RegExp;
  entered: Set<string>;
  warn: Warn;
}

/** The notes of a checkout: its own, those in the configured folders, and its skills. */
export function loadNotes(checkout: string, folders: string[], warn: Warn): Note[] {
  const under = (roots: string[], wanted: RegExp) => {
    const walk = { checkout, wanted, entered: new Set<string>(), warn };
    return roots.flatMap((root) => filesUnder(path.resolve(checkout, root), walk));
  };
  // The config may name a folder elsewhere. A link that a repository brings may not lead there.
  const own = (names: string[]) =>
    names.filter((name) => staysInside(checkout, path.join(checkout, name)));
  const files = [
    ...under([...own([NOTES_FOLDER]), ...folders], NOTE_FILE),
    ...under(own(SKILL_FOLDERS), SKILL_FILE),
  ];
  return [...new Set(files)].flatMap((file) => {
    const text = orWarn(warn, () =>
      fs.statSync(file).size <= MAX_NOTE_BYTES ? decodeText(fs.readFileSync(file)) : undefined,
    );
    return text ? parseNote(path.relative(checkout, file), text) : [];
  });
}

const staysInside = (checkout: string, file: string): boolean =>
  fs.existsSync(file) && isInside(checkout, fs.realpathSync(file));

/** Tools often share skills through links, so a link to a folder inside the checkout is followed. */
function filesUnder(root: string, walk: Walk): string[] {
  const { checkout, wanted, entered, warn } = walk;
  const stats = orWarn(warn, () => fs.statSync(root));
  if (!stats) return [];
  if (stats.isFile()) return [root];
  const real = fs.realpathSync(root);
  if (entered.has(real)) return [];
  entered.add(real);
  const entries = orWarn(warn, () => fs.readdirSync(root, { withFileTypes: true })) ?? [];
  return entries.flatMap((entry) => {
    const file = path.join(root, entry.name);
    const isFolder =
      entry.isDirectory() ||
      (entry.isSymbolicLink() && staysInside(checkout, file) && fs.statSync(file).isDirectory());
    if (!isFolder) return entry.isFile() && wanted.test(file) ? file : [];
    return entry.name === 'node_modules' || entry.name.startsWith('.')
      ? []
      : filesUnder(file, walk);
  });
}

/** Notes that cannot be read are worth a warning, and not worth stopping a run for. */
function orWarn<Value>(warn: Warn, read: () => Value): Value | undefined {
  try {
    return unlessMissing(read);
  } catch (error) {
    warn(`Some notes could not be read: ${messageOf(error)}`);
    return undefined;
  }
}
