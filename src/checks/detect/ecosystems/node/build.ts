// Whether a package has to be built before it can be checked.
import { normalizePath } from '../../../../text/globs.ts';
import { isRecord } from '../../../../text/validate.ts';
import type { Package } from './package.ts';
import type { Step } from './scripts.ts';

const ENTRY_FIELDS = ['main', 'module', 'exports', 'bin'];
const TEST_FILE = /((^|\/)(tests?|__tests__|spec)\/.*|(^|[./])(test|spec))\.[cm]?[jt]sx?$/;
const OUTPUT_FOLDERS = ['dist', 'build', 'lib', 'out'];
const MAX_TEST_FILES_READ = 50;

/** Whether the package's entry points are files that only a build makes. */
export function hasBuiltEntry({ folder, manifest }: Package): boolean {
  return ENTRY_FIELDS.flatMap((field) => stringsIn(manifest[field]))
    .map(normalizePath)
    .some((entry) => {
      if (folder.files.includes(entry)) return false;
      const [top = '', ...below] = entry.split('/');
      const isInFolder = below.length > 0 || OUTPUT_FOLDERS.includes(top);
      const source = entry.replace(/\.([cm]?)js$/, '.$1ts');
      return (isInFolder && !folder.hasFolder(top)) || folder.files.includes(source);
    });
}

/** Whether the tests, or the commands that start them, name an output folder. */
export function testsLoadOutput({ folder }: Package, steps: Step[]): boolean {
  const absent = OUTPUT_FOLDERS.filter((name) => !folder.hasFolder(name)).join('|');
  if (absent === '') return false;
  const asArgument = new RegExp(`^(\\./)?(${absent})/`);
  const asImport = new RegExp(`(from |require\\(|import\\(?) *['"](\\.\\.?/)+(${absent})['"/]`);
  const isNested = (name: string) => folder.matching(new RegExp(`/${name}[/.]`)).length > 0;
  return (
    steps.some(({ words }) => words.some((word) => asArgument.test(word))) ||
    folder
      .matching(TEST_FILE)
      .slice(0, MAX_TEST_FILES_READ)
      .map((file) => asImport.exec(folder.read(file))?.[3])
      // `../lib` may also be `src/lib`, seen from a test inside `src`.
      .some((name) => name !== undefined && !isNested(name))
  );
}

function stringsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  return isRecord(value) || Array.isArray(value) ? Object.values(value).flatMap(stringsIn) : [];
}
