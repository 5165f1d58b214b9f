import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { unless } from '../../errors.ts';
import { isPathError } from '../../files.ts';
import { decodeText } from '../../text/decode.ts';
import { shellQuote } from '../../text/shell-quote.ts';

/** A folder of a repository, as detection sees it. Names are relative to the folder. */
export class Folder {
  /** From the repository's root, which is `.`. */
  readonly path: string;
  /** At any depth. A sparse checkout does not have them all on disk. */
  readonly files: string[];
  readonly root: Folder;
  readonly #dir: string;

  constructor(dir: string, files: string[], root?: Folder) {
    this.#dir = dir;
    this.files = files;
    this.root = root ?? this;
    this.path = path.relative(this.root.#dir, dir) || '.';
  }

  subfolder(name: string): Folder {
    const inside = this.files.filter((file) => file.startsWith(`${name}/`));
    const files = inside.map((file) => file.slice(name.length + 1));
    return new Folder(path.join(this.#dir, name), files, this.root);
  }

  /** Whether one of these files is both in the repository and on disk. */
  has(...names: string[]): boolean {
    return names.some((name) => this.files.includes(name) && this.#stat(name)?.isFile());
  }

  hasFolder(name: string): boolean {
    return this.files.some((file) => file.startsWith(`${name}/`));
  }

  matching(pattern: RegExp): string[] {
    return this.files.filter((file) => pattern.test(file));
  }

  /** Empty when there is no such file. */
  read(name: string): string {
    return (this.has(name) && decodeText(readFileSync(path.join(this.#dir, name)))) || '';
  }

  /** How to run a script. One that was committed from Windows has lost its executable bit. */
  launcher(script: string, interpreter = 'sh'): string {
    return (this.#stat(script)?.mode ?? 0) & 0o100 ? `./${script}` : `${interpreter} ${script}`;
  }

  #stat(name: string) {
    return unless(isPathError, () => statSync(path.join(this.#dir, name)));
  }
}

/** A command that runs in a subfolder. `cd` would take a leading dash for an option. */
export const inFolder = (folder: string, command: string): string =>
  folder === '.' ? command : `cd ${shellQuote(folder.replace(/^-/, './-'))} && ${command}`;

const ASIDE_WORDS = [
  'examples?|samples?|demos?|playgrounds?|sandbox|templates?|starters?|tutorials?|scaffolds?',
  'docs?|documentation|website|bench|benches|benchmarks?|perf|fuzz|fuzzing',
  'tests?|testing|specs?|e2e|fixtures?|testdata|mocks?',
  'vendor|vendored|third[-_]?party|3rd[-_]?party|external|extern|deps|node_modules|contrib',
  'scripts|archived?|deprecated',
].join('|');
const ASIDE = new RegExp(`(^|/)(\\.[^/]|_|(${ASIDE_WORDS})(/|$)|(example|demo|test)s?[-_])`, 'i');

/** Whether a folder holds examples, docs, fixtures or others' code, and so is not the product. */
export const isAside = (folder: string): boolean => ASIDE.test(folder);
