import { readdirSync, readFileSync } from 'node:fs';

const FOLDER = new URL('recorded/', import.meta.url);

/** What a real tool printed with `CI=true NO_COLOR=1`, with its paths made relative. */
export const recorded = (name: string, extension = 'txt') =>
  readFileSync(new URL(`${name}.${extension}`, FOLDER), 'utf8');

/** The names of the outputs directly in a folder, such as `coverage/`, or `''` for test runs. */
export const recordingsIn = (folder: string) =>
  readdirSync(new URL(folder || '.', FOLDER))
    .filter((file) => file.endsWith('.txt'))
    .map((file) => folder + file.slice(0, -'.txt'.length));

export const inFile = (file: string, ...names: string[]) => names.map((name) => ({ file, name }));

export const fill = (text: string, bytes = 8_000_000) => text.repeat(bytes / text.length);

/** Each start followed by each unit, repeated to lines of 100 kB. */
export const longLines = (starts: string[], units: string[]) =>
  starts.flatMap((start) => units.map((unit) => start + fill(unit, 100_000)));
