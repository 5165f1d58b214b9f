import fs from 'node:fs';
import path from 'node:path';
import { detect } from '../../src/checks/detect/index.ts';
import { loadConfig } from '../../src/config/load.ts';
import { type SplitOptions, split } from '../../src/split/split.ts';
import { call } from './project.ts';
import type { Reply } from './provider.ts';
import { type Files, writeFiles } from './scratch.ts';
import { stage } from './stage.ts';

export const LINES = Array.from({ length: 40 }, (_, at) => `line ${at}\n`).join('');
/** `LINES` with two hunks. */
export const EDITED = LINES.replace('line 1\n', 'one\nand more\n').replace(
  'line 39\n',
  'no final newline',
);

/** A split with one commit for each list of hunks. */
export const grouped = (...groups: number[][]): Reply =>
  call('submit_split', {
    commits: groups.map((hunks, at) => ({ message: `Part ${at + 1}`, hunks })),
  });

/** A repository in which `a.txt` holds `LINES`, and a model that gives these replies. */
export async function splitting(
  replies: Reply[],
  { files, config }: { files?: Files; config?: object } = {},
) {
  const world = await stage({
    files: { 'a.txt': LINES, ...files },
    config,
    script: { split: replies },
  });
  const warnings: string[] = [];
  const at = (name: string) => path.join(world.repo, name);
  const confirm: SplitOptions['confirm'] = async (_, said) => warnings.push(...said) >= 0;
  return {
    ...world,
    warnings,
    at,
    write: (more: Files) => writeFiles(world.repo, more),
    script(name: string, body: string) {
      writeFiles(world.repo, { [name]: `#!/bin/sh\n${body}\n` });
      fs.chmodSync(at(name), 0o755);
    },
    /** The refs, the index, and the other top-level entries of the git directory. */
    state: () => [
      world.git('show-ref', '--head'),
      fs.readFileSync(at('.git/index'), 'hex'),
      fs.readdirSync(at('.git')),
    ],
    /** What a commit did to each file. */
    changesIn: (commit: string) =>
      world.git('show', '--name-status', '--format=', commit).split('\n'),
    split: async (options?: Partial<SplitOptions>) =>
      split(await world.host(), loadConfig(world.repo, {}, world.env, detect), {
        verify: true,
        confirm,
        ...options,
      }),
  };
}
