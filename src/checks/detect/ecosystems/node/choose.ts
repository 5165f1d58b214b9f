// Chooses the scripts of one package that are its checks.
import { ciText } from '../../ci.ts';
import { isFixer, isWatcher, lineOf, runsOneOf, WATCH_FLAG } from '../../commands.ts';
import { type Manager, runScript } from './managers.ts';
import type { Package } from './package.ts';
import { type Step, stepsOf } from './scripts.ts';

export interface Check {
  kind: 'build' | 'lint' | 'types' | 'test';
  owner: Package;
  /** Absent if the command is not one of the package's scripts. */
  script?: string;
  command: string;
  steps: Step[];
}

const LINT_SCRIPTS = ['lint', 'lint:check', 'lint:ci', 'lint-check', 'check:lint', 'test:lint'];
const TEST_SCRIPTS = [
  ...['test', 'test:ci', 'test-ci', 'ci:test', 'test:run', 'test:once'],
  ...['test:unit', 'test-unit', 'unit', 'tests', 'test:coverage', 'test:cov'],
];
const TYPES_SCRIPT =
  /^((test|lint|check|ts|types?)[:_-]?)?(types?|typings|ts|tsc|typescript|flow|type-?check|type-tests?|check)$/i;
/** The name of a script that is safe to run unasked, if all that it runs is a linter. */
const CHECKING_SCRIPT = /^((test|check|lint)[:_-][\w:-]+|eslint|check)$/;

const runsLinter = runsOneOf('eslint|oxlint|xo|standard|tslint|stylelint|biome (?:check|lint|ci)');
const runsTypeChecker = runsOneOf(
  'tsc|tsgo|vue-tsc|svelte-check|tsd|tstyche|flow|astro check|nux[it] typecheck',
);
const runsTests = runsOneOf(
  'jest|vitest|_?mocha|ava|tap|tape|uvu|jasmine|borp|--test|(?:bun|ng|react-scripts) test',
);
const drivesBrowser = runsOneOf('playwright test|cypress run');
const emits = ({ words }: Step) =>
  words.some((word) => /^(--emitDeclarationOnly|--declaration|-d|--outDir)$/.test(word));

/** A package's linter, type check and tests. A script that fixes or watches is none of them. */
export function checksOf(owner: Package, manager: Manager): Check[] {
  const usable = (kind: Check['kind'], scripts: string[]) =>
    scripts.flatMap((script) => scriptCheck(kind, owner, script, manager));
  const named = (pattern: RegExp) => [...owner.scripts.keys()].filter((name) => pattern.test(name));

  const linters = [
    ...usable('lint', LINT_SCRIPTS),
    ...usable('lint', named(CHECKING_SCRIPT)).filter(({ steps }) => steps.every(runsLinter)),
  ];
  const types = usable('types', named(TYPES_SCRIPT)).filter(
    ({ script = '', steps }) =>
      /^type-?check$/.test(script) ||
      (steps.some(runsTypeChecker) && !steps.some((step) => runsTests(step) || emits(step))),
  );
  const otherTypes = usable('types', named(/^[\w:-]+$/)).filter(({ steps }) =>
    steps.every((step) => runsTypeChecker(step) && step.words.includes('--noEmit')),
  );
  // Tests in a browser need one installed, and usually a server too.
  const isInBrowser = ({ steps }: Check) => Number(steps.some(drivesBrowser));
  const tests = usable('test', TEST_SCRIPTS).sort(
    (one, other) => isInBrowser(one) - isInBrowser(other),
  );
  // A script that CI never runs is often a stricter one that does not pass yet.
  const typesInCi = types.filter(({ script }) =>
    new RegExp(`\\b(run|yarn|pnpm) ${script}(?![\\w:-])`).test(ciText(owner.folder)),
  );
  return [
    ...linters.slice(0, 1),
    ...(typesInCi.length > 0 ? typesInCi : [...types, ...otherTypes].slice(0, 1)),
    ...(tests.length > 0 ? tests.slice(0, 1) : bareRunner(owner, manager)),
  ];
}

/** The script as a check, unless it is missing, a placeholder, a fixer or a watcher. */
export function scriptCheck(
  kind: Check['kind'],
  owner: Package,
  script: string,
  manager: Manager,
): Check[] {
  const steps = stepsOf(owner, script);
  const isPlaceholder = steps.every(({ words: [program = ''] }) => /^(echo|exit)$/.test(program));
  // A build may well format what it generates.
  const isUnfit = steps.some((step) => isWatcher(step) || (kind !== 'build' && isFixer(step)));
  if (isPlaceholder || isUnfit) return [];
  return [{ kind, owner, script, steps, command: runScript(manager, script) }];
}

/** Where `test` watches or fixes and has no sibling that does not: its test runner, run once. */
function bareRunner(owner: Package, manager: Manager): Check[] {
  return stepsOf(owner, 'test')
    .filter((step) => step.owner === owner && runsTests(step))
    .flatMap((step) => {
      const [program = ''] = step.words;
      const launcher = /^(node|bun|npx|pnpm|yarn)$|\//.test(program) ? '' : `${manager.exec} `;
      const command = step.text
        .replace(new RegExp(WATCH_FLAG, 'g'), '')
        .replace(/\bvitest (watch|dev)\b/, 'vitest run')
        .replace(/\bng test\b/, '$& --watch=false')
        .replace(/^(\w+=("[^"]*"|'[^']*'|\S*) +)*/, (variables) => variables + launcher);
      const once = { ...step, words: command.split(' ') };
      return isWatcher(once) || isFixer(once)
        ? []
        : { kind: 'test', owner, command, steps: [once] };
    });
}

const keyOf = (step: Step) => `${step.owner.folder.path}\0${lineOf(step)}`;

/** Whether running `steps` does all that a check does. */
export function isCoveredBy({ owner, script, steps: own }: Check, steps: Step[]): boolean {
  const keys = new Set(steps.map(keyOf));
  return (
    own.every((step) => keys.has(keyOf(step))) ||
    steps.some((step) => step.owner === owner && step.script === script)
  );
}

/** Drops each check that another one runs. Of two that do the same, the later one stays. */
export function withoutRepeats(checks: Check[]): Check[] {
  const kept = new Set(checks);
  for (const check of checks) {
    const others = [...kept].filter((other) => other !== check).flatMap(({ steps }) => steps);
    if (isCoveredBy(check, others)) kept.delete(check);
  }
  return [...kept];
}
