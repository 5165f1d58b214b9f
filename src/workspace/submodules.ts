import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Repository } from '../git/repository.ts';
import type { CommandResult } from '../process/start.ts';
import type { Commands } from './commands.ts';

const UPDATE =
  "git submodule --quiet update --init --recursive --force && git submodule --quiet foreach --recursive 'git clean -fdq'";

/** Checks submodules out through the private git directory, from the user's own clones where there are any. */
export function updateSubmodules(
  { commonDir, settings }: Repository,
  commands: Commands,
  network: boolean,
): Promise<CommandResult> {
  const modules = path.join(commonDir, 'modules');
  const names = [...settings.keys()].flatMap(
    (key) => /^submodule\.(.+)\.url$/.exec(key)?.[1] ?? [],
  );
  const clones = names
    .map((name) => ({ name, dir: path.join(modules, name) }))
    .filter(({ dir }) => existsSync(dir));
  const origin = settings.get('remote.origin.url')?.replace(/^(https?:\/\/)[^/]*@/, '$1');
  const config = [
    ['protocol.file.allow', 'always'],
    ...(origin ? [['remote.origin.url', origin]] : []),
    ...clones.map(({ name, dir }) => [`submodule.${name}.url`, dir]),
    ...clones.map(({ name }) => [`submodule.${name}.active`, 'true']),
  ];
  const variables = config.flatMap(([key, value], at) => [
    [`GIT_CONFIG_KEY_${at}`, key],
    [`GIT_CONFIG_VALUE_${at}`, value],
  ]);
  // A clone's config may hold a token, so only what git needs to fetch from it is shown.
  const readable = clones.flatMap(({ dir }) =>
    ['HEAD', 'objects', 'refs', 'packed-refs', 'shallow'].map((name) => path.join(dir, name)),
  );
  return commands.run(UPDATE, {
    env: { ...Object.fromEntries(variables), GIT_CONFIG_COUNT: String(config.length) },
    readable,
    ...(network && { network }),
  });
}
