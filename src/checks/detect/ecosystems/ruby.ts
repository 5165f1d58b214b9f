import type { Ecosystem } from '../ecosystem.ts';
import type { Folder } from '../folder.ts';

const TEST_FILE = /^test\/(.*\/)?(test_[^/]*|[^/]*_test)\.rb$/;
const LOAD_TESTS = `ruby -Ilib -Itest -e 'Dir["./test/**/{test_*,*_test}.rb"].each { |f| require f }'`;

export const ruby: Ecosystem = {
  manifests: ['Gemfile'],
  detect(folder) {
    const isBundled = folder.has('Gemfile');
    if (!isBundled && !folder.has('.rspec', 'Rakefile')) return undefined;
    const gems = gemsOf(folder);
    const exec = (command: string) => (isBundled ? `bundle exec ${command}` : command);
    const tests = testCommands(folder, (gem) => !isBundled || gems.has(gem));
    const linters = linterCommands(folder, gems);
    return {
      setup: isBundled ? ['bundle install'] : [],
      checks: [...linters, ...tests].map(exec),
      hasTests: tests.length > 0,
      // A Gemfile is often there only for Jekyll, CocoaPods or fastlane.
      isDoubtful: tests.length === 0,
    };
  },
};

/** A Gemfile and a gemspec are programs, so their declarations are matched and not parsed. */
function gemsOf(folder: Folder): Set<string> {
  const sources = ['Gemfile', ...folder.matching(/^[^/]+\.gemspec$/)];
  const text = sources.map((name) => folder.read(name)).join('\n');
  const declared = text.matchAll(/^[^#\n]*\b(?:gem|add_\w*dependency)[\s(]+(?:["']|%q<)([\w-]+)/gm);
  const locked = folder.read('Gemfile.lock').matchAll(/^ {4}([\w-]+) \(/gm);
  return new Set([...declared, ...locked].map(([, name = '']) => name));
}

function testCommands(folder: Folder, isInstalled: (gem: string) => boolean): string[] {
  const rakeDefines = (task: RegExp) => isInstalled('rake') && task.test(folder.read('Rakefile'));
  const usesRspec =
    folder.has('.rspec') || ['rspec', 'rspec-core', 'rspec-rails'].some(isInstalled);
  const hasSpecs = folder.matching(/^spec\/.*_spec\.rb$/).length > 0;
  const rspec = usesRspec && (hasSpecs || folder.has('.rspec')) ? ['rspec'] : [];
  const hasTestFiles = folder.matching(TEST_FILE).length > 0;

  if (hasTestFiles && folder.has('bin/rails') && folder.has('config/application.rb'))
    return [...rspec, 'ruby bin/rails test'];
  if (rspec.length > 0 && !hasTestFiles) return rspec;
  if (rakeDefines(/TestTask\.(new|create)\b(?![ (]+[:"'](?!test\b))|^\s*task[ (]+[:"']?test\b/m))
    return [...rspec, 'rake test'];
  if (hasTestFiles) return [...rspec, LOAD_TESTS];
  // Specs without RSpec are minitest's.
  return hasSpecs && rakeDefines(/^\s*task[ (]+[:"']?spec\b|TestTask/m) ? ['rake spec'] : [];
}

function linterCommands(folder: Folder, gems: Set<string>): string[] {
  if (gems.has('standard') && folder.has('.standard.yml')) return ['standardrb --no-fix'];
  const hasRubocop = [...gems].some((gem) => /^rubocop(-|$)/.test(gem));
  return hasRubocop && folder.has('.rubocop.yml') ? ['rubocop'] : [];
}
