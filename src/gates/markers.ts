import type { AddedLine } from '../workspace/change.ts';

/** Code that means something in files of one kind. */
export interface Marker {
  files: RegExp;
  code: RegExp;
}

export const SCRIPT_FILES = /\.([cm]?[jt]sx?|vue|svelte)$/;

const STRING = /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`(?:\\.|[^`\\])*`/g;
const MAX_LINE_CHARS = 2000;

/** The added lines whose code, strings and comments aside, matches a marker for their kind of file. */
export function marked(lines: AddedLine[], markers: Marker[]): AddedLine[] {
  return lines.filter(({ path, text }) =>
    markers.some(({ files, code }) => files.test(path) && code.test(codeIn(path, text))),
  );
}

export const cite = ({ path, number, text }: AddedLine): string => `${path}:${number}: ${text.trim().slice(0, 120)}`;

function codeIn(path: string, line: string): string {
  const comment = /\.(py|rb|toml)$/.test(path) ? /#.*/ : /\/\*.*?\*\/|\/\/.*|^\s*\/?\*.*/g;
  return line.slice(0, MAX_LINE_CHARS).replace(STRING, '""').replace(comment, '');
}
