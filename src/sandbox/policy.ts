import { mkdirSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Config, Environment } from '../config/schema.ts';
import { readIfExists } from '../files.ts';
import type { Repository } from '../git/repository.ts';
import { absoluteEntries } from '../process/environment.ts';
import type { Policy } from './sandbox.ts';
import { cacheVariables, toolchainPaths } from './toolchains.ts';

/**
 * Variables that name a folder of credentials, sockets or other programs' files. It must be hidden
 * wherever it is.
 */
const PRIVATE_FOLDERS = [
  'XDG_CONFIG_HOME',
  'XDG_RUNTIME_DIR',
  'GNUPGHOME',
  'CARGO_HOME',
  'TMPDIR',
  'RUNNER_TEMP',
];

interface SandboxPaths {
  tree: string;
  privateGit: string;
  toolCache: string;
  /** Holds the worktrees and caches of all runs. */
  cacheRoot: string;
}

/** What a workspace's sandboxed commands may reach, and the variables that go with it. */
export function policyFor(
  repository: Repository,
  paths: SandboxPaths,
  config: Pick<Config, 'network' | 'expose'>,
  env: Environment,
): { policy: Policy; variables: Environment } {
  const { root, commonDir } = repository;
  const homes = [...new Set([env.HOME, accountHome()].flatMap((home) => home || []))];
  const mainCheckout = path.basename(commonDir) === '.git' ? [path.dirname(commonDir)] : [];
  const hidden = [
    ...['/home', '/root', '/Users', '/tmp', '/run', ...homes],
    ...PRIVATE_FOLDERS.flatMap((name) => absoluteEntries(env[name])),
    ...[root, commonDir, ...mainCheckout, paths.cacheRoot],
  ];
  const exposed = config.expose.map((name) =>
    path.resolve(root, name.replace(/^~(?=\/|$)/, env.HOME ?? '~')),
  );
  const cache = paths.toolCache;
  mkdirSync(cache, { recursive: true });
  return {
    policy: {
      hidden,
      readable: [
        ...toolchainPaths(env, homes, hidden),
        ...objectStores(path.join(commonDir, 'objects')),
        ...exposed,
      ],
      writable: [paths.tree, paths.privateGit, cache],
      network: config.network,
    },
    variables: cacheVariables(cache, env),
  };
}

/** A git object folder and, recursively, its alternates. */
function objectStores(objects: string, depth = 0): string[] {
  const list = path.join(objects, 'info/alternates');
  const borrowed = (depth < 5 && readIfExists(list)?.split('\n').filter(Boolean)) || [];
  return [
    objects,
    ...borrowed.flatMap((dir) => objectStores(path.resolve(objects, dir), depth + 1)),
  ];
}

/** A container's user may have no account. */
function accountHome(): string | undefined {
  try {
    return os.userInfo().homedir;
  } catch {
    return undefined;
  }
}
