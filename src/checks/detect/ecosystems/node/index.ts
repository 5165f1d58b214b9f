import path from 'node:path';
import { normalizePath } from '../../../../text/globs.ts';
import { lineOf, runsOneOf } from '../../commands.ts';
import type { Ecosystem } from '../../ecosystem.ts';
import { inFolder, isAside } from '../../folder.ts';
import { hasBuiltEntry, testsLoadOutput } from './build.ts';
import { type Check, checksOf, isCoveredBy, scriptCheck, withoutRepeats } from './choose.ts';
import { installCommand, type Manager, managerOf } from './managers.ts';
import { dependsOn, type Package, readPackage } from './package.ts';
import { type Step, stepsOf } from './scripts.ts';

const KINDS = ['lint', 'types', 'test'];
const BUILD_SCRIPTS = ['build', 'compile'];
const runsCompiler = runsOneOf('tsc(?!.* --noEmit)|tsup|tsdown|tshy|unbuild|rollup|babel|esbuild');

export const node: Ecosystem = {
  manifests: ['package.json'],
  detect(folder) {
    if (!folder.has('package.json')) return undefined;
    const root = readPackage(folder);
    const manager = managerOf(folder, root.manifest);
    const install = installCommand(folder);
    const chosen = withoutRepeats(workspaceChecks(root, manager));
    const builds = buildsFor(root, chosen, manager, install ? manager.installScripts : []);
    const built = builds.flatMap(({ steps }) => steps);
    const checks = chosen.filter((check) => check.kind === 'test' || !isCoveredBy(check, built));
    const steps = checks.flatMap((check) => check.steps);
    return {
      setup: install ? [install] : [],
      checks: [
        ...new Set([...builds, ...checks].map((each) => commandOf(each, root, checks, manager))),
      ],
      hasTests: checks.some(({ kind }) => kind === 'test'),
      includes: () => root.members.length > 0,
      runsIn: (subfolder, check) => runsScriptIn(subfolder, check.split(' ').at(-1) ?? '', steps),
    };
  },
};

/** The root's checks. For a kind of check that the root lacks, those of its members. */
function workspaceChecks(root: Package, manager: Manager): Check[] {
  const own = checksOf(root, manager);
  const ofMembers = root.members
    .filter((member) => !isAside(wayTo(member, root).replace(/(^|\/)tests?$/, '')))
    .flatMap((member) => checksOf(member, manager));
  return KINDS.flatMap((kind) => {
    const ofKind = (checks: Check[]) => checks.filter((check) => check.kind === kind);
    return ofKind(own).length > 0 ? ofKind(own) : ofKind(ofMembers);
  });
}

/** The builds that the tests need, and that neither the tests nor the install run. */
function buildsFor(root: Package, checks: Check[], manager: Manager, hooks: string[]): Check[] {
  const tests = checks.filter(({ kind }) => kind === 'test').flatMap(({ steps }) => steps);
  if (tests.length === 0) return [];
  const buildOf = (owner: Package) =>
    BUILD_SCRIPTS.flatMap((script) => scriptCheck('build', owner, script, manager)).slice(0, 1);
  const isImported = (member: Package) =>
    [root, ...root.members].some((other) => dependsOn(other, member));
  const isTested = (owner: Package) => tests.some((step) => step.owner === owner);
  const needy = [root, ...root.members].filter(
    (owner) =>
      (hasBuiltEntry(owner) && (isTested(owner) || isImported(owner))) ||
      testsLoadOutput(
        owner,
        tests.filter((step) => step.owner === owner),
      ),
  );
  if (needy.length === 0) return [];

  const installs = [root, ...needy].flatMap((owner) =>
    hooks.flatMap((hook) => stepsOf(owner, hook)),
  );
  const builds = buildOf(root).length > 0 ? buildOf(root) : needy.flatMap(buildOf);
  const compilesItself = ({ owner }: Check) =>
    installs.some((step) => step.owner === owner && runsCompiler(step));
  return builds.filter(
    (build) => !isCoveredBy(build, [...tests, ...installs]) && !compilesItself(build),
  );
}

/** One command runs a script in all members if it is a check in each member that has it. */
function commandOf(check: Check, root: Package, all: Check[], manager: Manager): string {
  const { owner, script, command } = check;
  if (owner === root) return command;
  const isCheckIn = (member: Package) =>
    all.some((each) => each.owner === member && each.script === script);
  const isCommon =
    script && root.members.filter(({ scripts }) => scripts.has(script)).every(isCheckIn);
  return (isCommon && manager.inMembers?.(script)) || inFolder(wayTo(owner, root), command);
}

const wayTo = (member: Package, root: Package) =>
  path.relative(root.folder.path, member.folder.path);

/** As in `cd client && npm test` and `npm test --prefix client`. */
function runsScriptIn(subfolder: string, script: string, steps: Step[]): boolean {
  let folder = '.';
  return steps.some((step, at) => {
    if (step.script !== steps[at - 1]?.script) folder = '.';
    if (step.words[0] === 'cd') folder = path.join(folder, step.words[1] ?? '');
    const [, named = '.'] = / (?:--prefix|--cwd|--dir|-C)[ =](\S+)/.exec(lineOf(step)) ?? [];
    return normalizePath(path.join(folder, named)) === subfolder && step.words.includes(script);
  });
}
