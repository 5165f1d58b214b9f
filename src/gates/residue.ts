import path from 'node:path';
import { bullets } from '../text/clip.ts';
import { type AddedLine, addedLines, type FileChange } from '../workspace/change.ts';
import { type Gate, isExcepted } from './gate.ts';
import { cite, type Marker, marked, SCRIPT_FILES } from './markers.ts';

const LARGE_BINARY_BYTES = 1_000_000;
const LINK = '120000';
const BACKUP = /(\.(orig|rej|bak|swp|swo)|~)$|(^|\/)(\.DS_Store|nohup\.out|#[^/]+#)$/;
const TEST_DATA = /(^|\/)(_*fixtures_*|test[-_]?data)\//;

const DEBUGGERS: Marker[] = [
  { files: SCRIPT_FILES, code: /(^|[;{})]|\belse)\s*debugger\s*(;|}|$)/ },
  { files: /\.py$/, code: /(?<![\w.]|def )breakpoint\(\)|\b(i?pdb|pudb)\.set_trace\(/ },
  { files: /\.rb$/, code: /\bbinding\.(pry|irb|break)\b|^\s*(byebug|debugger)\s*$/ },
  { files: /\.rs$/, code: /\bdbg!\(/ },
  { files: /\.go$/, code: /\bruntime\.Breakpoint\(\)/ },
  { files: /\.cs$/, code: /\bDebugger\.(Break|Launch)\(\)/ },
  { files: /\.php$/, code: /\bxdebug_break\(/ },
];

export const residue: Gate = {
  name: 'residue',
  judge(candidate) {
    const { files } = candidate.change;
    const lines = addedLines(candidate.change).filter((line) => !isExcepted(candidate, line.path));
    const unexcused = files.filter((file) => !isExcepted(candidate, file.path));
    const found = [
      ...files.filter(isBackup).map((file) => `${file.path}: a backup file`),
      ...conflictMarkers(lines).map((line) => `${cite(line)} (a conflict marker)`),
      ...marked(lines, DEBUGGERS).map((line) => `${cite(line)} (a debugger statement)`),
      ...unexcused
        .filter(isLargeBinary)
        .map((file) => `${file.path}: a binary or huge file of ${file.after?.bytes} bytes`),
      ...unexcused.filter(leadsOutside).map((file) => `${file.path}: a link that leads outside the repository`),
    ];
    if (found.length === 0) return undefined;
    return `Remove these leftovers. If one that is not a backup file is meant, list its path under exceptions with the reason:\n${bullets(found)}`;
  },
};

const isBackup = (file: FileChange): boolean => !file.before && BACKUP.test(file.path) && !TEST_DATA.test(file.path);

/** A row of equals signs alone is also a Markdown heading, so only the arrows count. */
const conflictMarkers = (lines: AddedLine[]): AddedLine[] =>
  lines.filter((line) => /^(<{7}|>{7})( \S|$)/.test(line.text) && !TEST_DATA.test(line.path));

const isLargeBinary = ({ before, after }: FileChange): boolean =>
  after !== undefined &&
  after.text === undefined &&
  after.bytes > LARGE_BINARY_BYTES &&
  (before?.bytes ?? 0) <= LARGE_BINARY_BYTES;

function leadsOutside({ path: file, after }: FileChange): boolean {
  if (after?.mode !== LINK) return false;
  const target = after.text ?? '';
  return path.isAbsolute(target) || /^\.\.(\/|$)/.test(path.join(path.dirname(file), target));
}
