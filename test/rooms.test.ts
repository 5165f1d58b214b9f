// The layout of src/: which way imports point, and who may start a process.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { assetPath } from '../src/assets.ts';

/** A room may import only from the rooms after it, and from the files at the top of src/. */
const ROOMS = [
  'cli',
  'eval',
  'split',
  'maintenance',
  'backlog',
  'github',
  'report',
  'pipeline',
  'gates',
  'checks',
  'agent',
  'tools',
  'knowledge',
  'symbols',
  'models',
  'workspace',
  'sandbox',
  'git',
  'record',
  'process',
  'ticket',
  'config',
  'text',
];
const MAX_FILES_IN_A_FOLDER = 16;

const SRC = assetPath('src');
const FILES = fs
  .readdirSync(SRC, { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.ts'));

/** Static, dynamic and type-only imports alike. A relative one is given as a path under src/. */
const IMPORTS = new Map(
  FILES.map((file) => {
    const text = fs.readFileSync(path.join(SRC, file), 'utf8');
    const names = [...text.matchAll(/(?:\bfrom |\bimport\(|^import )'([^']+)'/gm)].map(
      ([, name = '']) => name,
    );
    return [file, names.map((name) => (name.startsWith('.') ? path.join(file, '..', name) : name))];
  }),
);

const roomOf = (file: string) => (file.includes('/') ? file.split('/')[0] : undefined);
const levelOf = (file: string) => (roomOf(file) ? ROOMS.indexOf(`${roomOf(file)}`) : ROOMS.length);
const ownImportsOf = (file: string) =>
  (IMPORTS.get(file) ?? []).filter((name) => IMPORTS.has(name));

test('every room is on the list', () => {
  expect(new Set(FILES.flatMap((file) => roomOf(file) ?? []))).toEqual(new Set(ROOMS));
});

test('imports point down the list', () => {
  const upward = FILES.flatMap((file) =>
    ownImportsOf(file)
      .filter((imported) => levelOf(imported) < levelOf(file))
      .map((imported) => `${file} imports ${imported}`),
  );
  expect(upward).toEqual([]);
});

test('no imports go round in a circle, not even those of types', () => {
  const circles: string[] = [];
  const visited = new Set<string>();
  const visit = (file: string, trail: string[]) => {
    if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file].join(' > '));
    if (visited.has(file)) return;
    visited.add(file);
    for (const imported of ownImportsOf(file)) visit(imported, [...trail, file]);
  };
  for (const file of FILES) visit(file, []);
  expect(circles).toEqual([]);
});

test('only process/ starts processes, apart from simple-git in a scratch repository', () => {
  const starters = FILES.filter((file) =>
    IMPORTS.get(file)?.some((name) => /^(execa|simple-git|(node:)?child_process)$/.test(name)),
  );
  expect(starters.sort()).toEqual([
    'git/scratch-repository.ts',
    'process/run-sync.ts',
    'process/spawn.ts',
    'process/start-time.ts',
  ]);
});

test('no folder is crowded', () => {
  const folders = FILES.map((file) => path.dirname(file));
  const crowded = [...new Set(folders)].filter(
    (folder) => folders.filter((each) => each === folder).length > MAX_FILES_IN_A_FOLDER,
  );
  expect(crowded).toEqual([]);
});

test('the docs list the rooms in this order', () => {
  const doc = fs.readFileSync(assetPath('docs/architecture.md'), 'utf8');
  expect([...doc.matchAll(/^\| `(\w+)\/` /gm)].map(([, room]) => room)).toEqual(ROOMS);
});
