import { type Command, commandsIn, isFixer, isWatcher, runsOneOf } from '../commands.ts';
import type { Ecosystem } from '../ecosystem.ts';
import type { Folder } from '../folder.ts';
import { listAt, readJson, type Table, tableAt } from '../manifests.ts';

const PHPUNIT_FILES = ['phpunit.xml', 'phpunit.xml.dist', 'phpunit.dist.xml'];
const PHPSTAN_FILES = ['phpstan.neon', 'phpstan.neon.dist', 'phpstan.dist.neon'];
const RUNNERS = {
  'pestphp/pest': 'pest',
  'phpunit/phpunit': 'phpunit',
  'symfony/phpunit-bridge': 'simple-phpunit',
};

export const php: Ecosystem = {
  manifests: ['composer.json'],
  detect(folder) {
    if (!folder.has('composer.json', ...PHPUNIT_FILES)) return undefined;
    const manifest = readJson(folder, 'composer.json');
    const packages = Object.keys({
      ...tableAt(manifest, 'require'),
      ...tableAt(manifest, 'require-dev'),
    });
    const script = commandsOf(manifest, 'test');
    const usesScript =
      script.length > 0 && !script.some((each) => isFixer(each) || isWatcher(each));
    const tests = usesScript ? ['composer test'] : runnerOf(folder, packages);
    const isAnalysed = usesScript && script.some(runsOneOf('phpstan'));
    return {
      setup: folder.has('composer.json') ? ['composer install --no-interaction'] : [],
      checks: [...(isAnalysed ? [] : phpstan(folder, packages)), ...tests],
      hasTests: tests.length > 0,
      isDoubtful: tests.length === 0,
      // A monorepo that replaces its packages tests them from its root.
      includes: () => 'replace' in manifest,
    };
  },
};

/** What a Composer script runs, with the scripts that it names as `@name`. */
function commandsOf(manifest: Table, script: string, callers: string[] = []): Command[] {
  if (callers.includes(script)) return [];
  return listAt(manifest, 'scripts', script)
    .flatMap(commandsIn)
    .flatMap((command) => {
      const name = /^@(.+)/.exec(command.words[0] ?? '')?.[1];
      const nested = name ? commandsOf(manifest, name, [...callers, script]) : [];
      return nested.length > 0 ? nested : command;
    });
}

function runnerOf(folder: Folder, packages: string[]): string[] {
  const declared = Object.entries(RUNNERS).find(([name]) => packages.includes(name))?.[1];
  const isIndirect = packages.some((name) => /phpunit|testbench/.test(name));
  const runner = declared || isIndirect ? `vendor/bin/${declared ?? 'phpunit'}` : 'phpunit';
  if (folder.has(...PHPUNIT_FILES)) return [runner];
  const tests = folder.matching(/^tests?\/.*Test\.php$/)[0]?.split('/')[0];
  return tests ? [`${runner} ${tests}`] : [];
}

function phpstan(folder: Folder, packages: string[]): string[] {
  const config = PHPSTAN_FILES.find((name) => folder.has(name));
  if (!config || !packages.some((name) => /^phpstan\/phpstan|\/larastan$/.test(name))) return [];
  const command = 'vendor/bin/phpstan analyse --no-progress --error-format=raw';
  if (/^\s*paths:/m.test(folder.read(config))) return [command];
  const sources = ['src', 'app', 'lib'].find((name) => folder.hasFolder(name));
  return sources ? [`${command} ${sources}`] : [];
}
