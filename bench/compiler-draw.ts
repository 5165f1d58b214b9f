import { createRequire } from 'node:module';
import path from 'node:path';
import { seeded } from './seeded.ts';

interface Node {
  text: string;
  getStart(): number;
  getSourceFile(): {
    fileName: string;
    getLineAndCharacterOfPosition(at: number): { line: number };
  };
}

export interface Drawn {
  name: string;
  /** Each as `path:line`. */
  declarations: string[];
}

/**
 * Samples identifier occurrences uniformly from all the code, so common names are likelier. One is
 * kept if the TypeScript 5 compiler in `compiler` finds its declaration in another of the files,
 * and it was not drawn before.
 */
export function drawSymbols(
  compiler: string,
  root: string,
  files: string[],
  seed: string,
  count: number,
): Drawn[] {
  const ts = createRequire(import.meta.url)(compiler);
  const paths = new Set(files.map((file) => path.join(root, file)));
  const program = ts.createProgram([...paths], {
    allowJs: true,
    target: ts.ScriptTarget.ESNext,
    module: ts.ModuleKind.Preserve,
    types: [],
  });
  const checker = program.getTypeChecker();
  const identifiers: Node[] = [];
  const collect = (node: Node) =>
    void (ts.isIdentifier(node) ? identifiers.push(node) : ts.forEachChild(node, collect));
  for (const file of paths) collect(program.getSourceFile(file));

  const random = seeded(seed);
  const drawn = new Map<string, Drawn>();
  while (drawn.size < count) {
    const use = identifiers[Math.floor(random() * identifiers.length)];
    const symbol = use && checker.getSymbolAtLocation(use);
    if (!symbol) continue;
    const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    const declared: Node[] = target.declarations ?? [];
    // A whole module, imported under a name, is a file and not a symbol.
    if (declared.some(ts.isSourceFile)) continue;
    // For `module.exports = { total }`, accept the declaration of `total` as well as that line.
    const nodes = declared.flatMap((node): Node[] => [
      node,
      ...(checker.getShorthandAssignmentValueSymbol(node)?.declarations ?? []),
    ]);
    const homes = nodes.map((node) => node.getSourceFile().fileName);
    if (
      homes.length === 0 ||
      !homes.every((home) => paths.has(home)) ||
      homes.includes(use.getSourceFile().fileName)
    )
      continue;
    const declarations = nodes.map((node) => {
      const file = node.getSourceFile();
      const { line } = file.getLineAndCharacterOfPosition(
        (ts.getNameOfDeclaration(node) ?? node).getStart(),
      );
      return `${path.relative(root, file.fileName)}:${line + 1}`;
    });
    if (!drawn.has(`${declarations}`))
      drawn.set(`${declarations}`, { name: use.text, declarations });
  }
  return [...drawn.values()];
}
