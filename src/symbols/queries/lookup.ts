import { normalizePath } from '../../text/globs.ts';
import type { IndexedFile } from '../code-index.ts';
import type { Definition } from '../parsing/facts.ts';
import { visibilityTest } from '../parsing/imports.ts';
import { languageOf, STAND_INS } from '../parsing/languages.ts';
import { dotted, matchesName } from '../parsing/syntax.ts';
import { isUsed } from '../parsing/uses.ts';

/** How many of the files that use a name are sampled to rank its definitions. */
const MAX_USERS_SAMPLED = 200;

/** What `name`, `Owner.name` or `path#name` asks for. */
export interface NameQuery {
  name: string;
  /** The name with its owners, if any were given. */
  qualified: string;
  owner?: string;
  path?: string;
}

export interface Found<File = Pick<IndexedFile, 'path'>> {
  file: File;
  definition: Definition;
}

export interface SourceLine {
  path: string;
  line: number;
}

export function parseNameQuery(query: string): NameQuery {
  const [, file = '', rest = ''] = /^([^#]+?)[#:](?!:)(.+)$/.exec(query) ?? [];
  const hasPath = languageOf(file) !== undefined;
  const qualified = dotted(hasPath ? rest : query);
  const [name = '', owner] = qualified.split('.').reverse();
  return { name, qualified, owner, path: hasPath ? normalizePath(file) : undefined };
}

export const isAt = (file: IndexedFile, { path }: NameQuery): boolean =>
  !path || `/${file.path}`.endsWith(`/${path}`);

/** The definitions that match a name, the likeliest first. */
export function definitionsOf(files: IndexedFile[], wanted: NameQuery): Found<IndexedFile>[] {
  const named = files
    .filter((file) => isAt(file, wanted))
    .flatMap((file) =>
      file.definitions
        .filter(({ name }) => name === wanted.name)
        .map((definition) => ({ file, definition })),
    );
  const owned = named.filter(({ definition }) => matchesName(definition, wanted.qualified));
  // In `tax.rate`, the owner may be a module or a package, which only the path names.
  const inModule = ({ file }: Found) =>
    file.path
      .toLowerCase()
      .split(/[/.]/)
      .includes(wanted.owner?.toLowerCase() ?? '');
  return ranked(owned.length > 0 ? owned : named.filter(inModule), files, wanted.name);
}

/** Sorts by tier. Within a tier, the definition that most users of the name import comes first. */
function ranked(
  found: Found<IndexedFile>[],
  files: IndexedFile[],
  name: string,
): Found<IndexedFile>[] {
  if (found.length < 2) return found;
  const users: IndexedFile[] = [];
  for (const file of files)
    if (users.length < MAX_USERS_SAMPLED && isUsed(file.uses, name)) users.push(file);
  const definingFiles = new Set(found.map(({ file }) => file));
  const votes = new Map(
    [...definingFiles].map((definingFile) => [
      definingFile,
      users.filter(visibilityTest(definingFile.path, name)).length,
    ]),
  );
  return found
    .map((each) => ({ each, tier: tierOf(each), votes: votes.get(each.file) ?? 0 }))
    .sort((a, b) => a.tier - b.tier || b.votes - a.votes)
    .map(({ each }) => each);
}

function tierOf({ file, definition: { kind, isLocal, within } }: Found<IndexedFile>): number {
  const isStandIn = kind !== 'assigned' && STAND_INS.includes(kind);
  const penalties = [file.isTest, isLocal, isStandIn, within.length > 0];
  return penalties.reduce((tier, penalty) => tier * 2 + Number(penalty), 0);
}

export const fullName = ({ within, name }: Definition): string => [...within, name].join('.');

export const spanOf = ({ line, lastLine }: Definition): string =>
  lastLine > line ? `${line}-${lastLine}` : `${line}`;
