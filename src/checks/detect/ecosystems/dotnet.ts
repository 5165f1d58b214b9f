import path from 'node:path';
import { shellQuote } from '../../../text/shell-quote.ts';
import type { Ecosystem } from '../ecosystem.ts';
import { type Folder, isAside } from '../folder.ts';
import { readXml, valueAt } from '../manifests.ts';

const PROJECT_FILE = /\.(cs|fs|vb)proj$/;
const TEST_PACKAGE = /^(Microsoft\.NET\.Test\.Sdk|xunit|NUnit|MSTest|TUnit)/i;

/** `dotnet` takes the path of a solution or a project, so all are found from the root. */
export const dotnet: Ecosystem = {
  manifests: [],
  detect(folder) {
    const projects = folder.matching(PROJECT_FILE).filter((file) => folder.has(file));
    const isTest = (file: string) => isTestProject(folder, file);
    const solutions = solutionsIn(folder);
    const own = projects.filter((file) => !isAside(withoutTestFolders(path.dirname(file))));
    const tests = solutions.length > 0 ? [] : own.filter(isTest);
    const targets = [solutions, tests, own].find((each) => each.length > 0) ?? [];
    if (targets.length === 0) return undefined;
    const hasTests = projects.some(isTest);
    const verb = targets === own ? 'build' : 'test';
    const commands = (name: string) => targets.map((file) => `dotnet ${name} ${argument(file)}`);
    // Not `--no-restore`: a reset deletes obj/, which a restore writes again from the package cache.
    return { setup: commands('restore'), checks: commands(verb), hasTests, isDoubtful: !hasTests };
  },
};

/** The solutions nearest the root. Of several in a folder, the one with the shortest name. */
function solutionsIn(folder: Folder): string[] {
  const all = folder
    .matching(/\.slnx?$/)
    .filter((file) => folder.has(file) && !isAside(path.dirname(file)))
    .sort((one, other) => one.length - other.length);
  const depthOf = (file: string) => file.split('/').length;
  const nearest = all.filter((file) => depthOf(file) === Math.min(...all.map(depthOf)));
  return nearest.filter(
    (file) => file === nearest.find((other) => path.dirname(other) === path.dirname(file)),
  );
}

function isTestProject(folder: Folder, file: string): boolean {
  if (/(Tests?|Specs?)\.\w+$|\.tests?\./.test(file)) return true;
  const groups = [valueAt(readXml(folder, file), 'Project', 'ItemGroup')].flat();
  return groups
    .flatMap((group) => valueAt(group, 'PackageReference'))
    .some((reference) => TEST_PACKAGE.test(String(valueAt(reference, '@_Include'))));
}

const withoutTestFolders = (folder: string) => folder.replace(/^tests?(\/|$)/i, '');
const argument = (file: string) => shellQuote(file.replace(/^-/, './-'));
