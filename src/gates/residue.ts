import path from 'node:path';
import { addedMarkers, type Marker, TEST_DATA } from '../checks/markers.ts';
import { type FileChange, LINK } from '../git/change.ts';
import { bullets } from '../text/clip.ts';
import { SCRIPT_FILES } from '../text/code.ts';
import { type Gate, pass, reject, withoutExceptions } from './gate.ts';

const LARGE_BINARY_BYTES = 1_000_000;
const BACKUP =
  /(\.(orig|rej|bak\d*|backup|old|tmp|sw[op])|\.(orig|bak)\.([jt]sx?|py|go|rs|rb|java|sh)|~)$|(^|\/)(\.DS_Store|nohup\.out|#[^/]+#)$/;

/** A row of equals signs alone is also a Markdown heading, so only the arrows count. */
const CONFLICTS: Marker[] = [{ files: /./, code: /^(<{7}|>{7})( [^\s<>]|$)/ }];

const DEBUGGERS: Marker[] = [
  { files: SCRIPT_FILES, code: /(^|[;:{})]|\belse)[ \t]*debugger *(;|}|$)/ },
  { files: /\.py$/, code: /(?<![\w.]|def )breakpoint\(\)|\b(i?pdb|pudb)\.set_trace\(/ },
  { files: /\.rb$/, code: /\bbinding\.(pry|irb|break)\b|^[ \t]*(byebug|debugger) *$/ },
  { files: /\.rs$/, code: /\bdbg!\(/ },
  { files: /\.go$/, code: /\bruntime\.Breakpoint\(\)/ },
  { files: /\.cs$/, code: /\bDebugger\.(Break|Launch)\(\)/ },
  { files: /\.php$/, code: /\bxdebug_break\(/ },
];

export const residue: Gate = {
  name: 'residue',
  inspect(candidate) {
    const { files } = candidate.change;
    const judged = withoutExceptions(candidate);
    const moved = new Set(files.map(({ before }) => before?.blob));
    const found = [
      ...files.filter(isBackup).map((file) => `${file.path}: a backup file`),
      ...addedMarkers(judged, CONFLICTS).map((line) => `${line} (a conflict marker)`),
      ...addedMarkers(judged, DEBUGGERS).map((line) => `${line} (a debugger statement)`),
      ...judged
        .filter((file) => isLargeBinary(file) && !moved.has(file.after?.blob))
        .map((file) => `${file.path}: a binary or huge file of ${file.after?.bytes} bytes`),
      ...judged
        .filter(leadsOutside)
        .map((file) => `${file.path}: a link that leads outside the repository`),
    ];
    if (found.length === 0) return pass();
    return reject(
      `Remove these leftovers. If one that is not a backup file is meant, list its path under exceptions with the reason:\n${bullets(found)}`,
    );
  },
};

const isBackup = (file: FileChange): boolean =>
  !file.before && BACKUP.test(file.path) && !TEST_DATA.test(file.path);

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
