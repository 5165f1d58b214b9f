// Whatever points at the user's checkout must point at the worktree instead. Otherwise a check would
// run the user's code, and pass whatever the change broke.
import fs from 'node:fs';
import path from 'node:path';
import { assetPath } from '../assets.ts';
import type { Environment } from '../config/schema.ts';
import { unless } from '../errors.ts';
import { isInside, isPathError } from '../files.ts';

export interface Move {
  /** Real paths. One that lies inside another comes first. */
  checkouts: string[];
  worktree: string;
}

/** These say where the user or the harness is, and not where code is. */
const NOT_CODE = /^(HOME|TMPDIR|XDG_\w+|GIT_\w+|SSL_CERT_\w+|NODE_EXTRA_CA_CERTS|\w+_CA_BUNDLE)$/;

/** Where a path of the checkout is in the worktree, however it is spelt. Undefined for any other. */
export function inWorktree(file: string, { checkouts, worktree }: Move): string | undefined {
  if (!path.isAbsolute(file)) return undefined;
  for (const spelling of [path.resolve(file), unless(isPathError, () => fs.realpathSync(file))]) {
    if (!spelling || isInside(worktree, spelling)) return undefined;
    const checkout = checkouts.find((dir) => isInside(dir, spelling));
    if (checkout) return path.join(worktree, path.relative(checkout, spelling));
  }
  return undefined;
}

/** Replaces each path of the checkout in a text, but not `/old/checkout` or `/checkout-2`. */
export function relocatedText(text: string, { checkouts, worktree }: Move): string {
  const names = checkouts
    .flatMap((dir) => [dir, encodeURI(dir)])
    .map((dir) => dir.replace(/[^\w/]/g, '\\$&'));
  const pattern = `(?<=^|[\\s"'=:;,([!]|file://|\\B-[A-Za-z])(?:${names.join('|')})(?![\\w.+@~-])`;
  return text.replace(new RegExp(pattern, 'g'), () => worktree);
}

/** The variables, with paths of the checkout moved to the worktree. Those in `shared` stay. */
export function relocatedVariables(env: Environment, move: Move, shared: string[]): Environment {
  // A checkout that holds the home folder also holds the user's tools.
  const holdsHome = env.HOME !== undefined && inWorktree(env.HOME, move) !== undefined;
  const isPartOfCheckout = (dir: string) =>
    ![undefined, move.worktree].includes(inWorktree(dir, move));
  const relocate = (name: string, entry: string): string[] => {
    if (holdsHome && !/\w(PATH|LIB)$/.test(name) && entry.startsWith(`${env.HOME}/`))
      return [entry];
    if (shared.some((dir) => isInside(dir, entry) && isPartOfCheckout(dir))) return [entry];
    const moved = inWorktree(entry, move);
    if (!moved) return [relocatedText(entry, move)];
    return name === 'PATH' && isToolchain(entry) ? [moved, entry] : [moved];
  };
  return Object.fromEntries(
    Object.entries(env).map(([name, value]) => [
      name,
      NOT_CODE.test(name)
        ? value
        : value
            ?.split(':')
            .flatMap((entry) => relocate(name, entry))
            .join(':'),
    ]),
  );
}

/** A toolchain in the checkout is used until the worktree has its own. */
const isToolchain = (bin: string): boolean =>
  bin === path.dirname(process.execPath) ||
  ['pyvenv.cfg', 'conda-meta'].some((name) => fs.existsSync(path.join(bin, '..', name)));

/**
 * Any Python on the machine may have an editable install of the checkout. This writes a
 * `sitecustomize` module to `dir`, which makes every Python import from the worktree instead.
 */
export function withPythonRedirect(env: Environment, move: Move, dir: string): Environment {
  fs.mkdirSync(dir, { recursive: true });
  fs.copyFileSync(assetPath('assets/sitecustomize.py'), path.join(dir, 'sitecustomize.py'));
  fs.writeFileSync(path.join(dir, 'folders'), [move.worktree, ...move.checkouts].join('\0'));
  return { ...env, PYTHONPATH: [dir, env.PYTHONPATH].filter(Boolean).join(':') };
}
