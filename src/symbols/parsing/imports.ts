import path from 'node:path';

const STATEMENT =
  /^[ \t]*(?:pub |global )?(?:from|import|use|using|mod|# *include) +(?:\([^)]*\)|.*)/gm;
const QUOTED = /\b(?:from|import|require\w*|include\w*)[ (]+['"][^'"\n]+['"]/g;
const NAMED_AFTER_FOLDER = /^(index|mod|lib|__init__)\.|\.(go|cs)$/;
/** In these, a file sees its neighbours without importing them. */
const SHARES_FOLDER = /\.(go|java|cs|php)$/;

/** The words in the paths of the modules that some code imports, each between spaces. */
export function importsIn(code: string): string {
  const statements = (code.match(STATEMENT) ?? []).filter(
    (statement) => !/\bfrom +['"]/.test(statement),
  );
  const words = [...statements, ...(code.match(QUOTED) ?? [])].flatMap(
    (text) => plain(text).match(/\w+/g) ?? [],
  );
  return ` ${[...new Set(words)].join(' ')} `;
}

/**
 * Gives a test of whether a file that uses a definition's name is likely to mean that very definition. It goes by the
 * words in imports, which needs no language's rules for resolving them.
 */
export function seenFrom(
  home: string,
  name: string,
): (user: { path: string; imports: string }) => boolean {
  const { dir, base } = path.posix.parse(home);
  const module = ` ${plain(NAMED_AFTER_FOLDER.test(base) ? path.basename(dir) : base.replace(/\..*/, ''))} `;
  // A class in a file of its own name may be loaded with no import at all.
  const isAutoloaded =
    /\.(rb|php|cs|java)$/.test(base) && plain(base).startsWith(`${plain(name)}.`);
  const sharesFolder = SHARES_FOLDER.test(base);
  return (user) =>
    isAutoloaded ||
    user.imports.includes(module) ||
    (sharesFolder && path.dirname(user.path) === (dir || '.'));
}

const plain = (text: string): string => text.toLowerCase().replace(/[-_]/g, '');
