import type { FileChange } from '../../git/change.ts';
import { blankCommentsAndStrings } from '../../text/code.ts';

const TEST_MODULE =
  /^#\[cfg\(test\)\]\s*(?:#\[.*\]\s*)*(?:pub\S* )?mod \w+\s*(?:;|\{ *\}|\{.*\} *$|\{[\s\S]*?^\})/gm;

/**
 * A Rust file's new code with its old test modules. Undefined if the modules are unchanged, or have
 * only moved to another file.
 */
export function withOldInlineTests(
  { path, before, after }: FileChange,
  all: FileChange[],
): string | undefined {
  if (!path.endsWith('.rs') || before?.text === undefined || after?.text === undefined)
    return undefined;
  const old = splitTestModules(path, before.text).modules;
  const now = all.flatMap((file) =>
    file.path.endsWith('.rs') ? splitTestModules(file.path, file.after?.text).modules : [],
  );
  if (old.every((module) => now.includes(module))) return undefined;
  return `${[splitTestModules(path, after.text).code.trimEnd(), ...old].join('\n\n')}\n`;
}

function splitTestModules(path: string, text = ''): { code: string; modules: string[] } {
  const modules = [...blankCommentsAndStrings(path, text).matchAll(TEST_MODULE)].map((hit) =>
    text.slice(hit.index, hit.index + hit[0].length),
  );
  return { code: modules.reduce((rest, module) => rest.replace(module, ''), text), modules };
}
