import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { detect } from '../../../src/checks/detect/index.ts';
import { folderOf } from '../../support/folder.ts';
import type { Files } from '../../support/scratch.ts';

const BUILD = 'cmake --build build --parallel 4';
const CTEST = 'ctest --test-dir build --output-on-failure';
const COMPOSER = 'composer install --no-interaction';
const composer = (more: object) => ({
  'composer.json': JSON.stringify({
    'require-dev': { 'phpunit/phpunit': '*', 'phpstan/phpstan': '*' },
    ...more,
  }),
  'phpunit.xml.dist': '',
});

test.each<[string, Files, string, ...string[]]>([
  ['cargo', { 'Cargo.toml': '[package]' }, 'cargo fetch', 'cargo test --no-fail-fast'],
  [
    'a cargo workspace',
    { 'Cargo.toml': '[workspace]', 'a/Cargo.toml': '', 'a/src/lib.rs': '#[test]' },
    'cargo fetch',
    'cargo test --workspace --no-fail-fast',
  ],
  ['go', { 'go.mod': '', 'tools/go.mod': '' }, 'go mod download', 'go vet ./...', 'go test ./...'],
  [
    'Maven',
    { 'pom.xml': '', 'build.gradle': '' },
    'mvn -B -q dependency:go-offline',
    'mvn -B test',
  ],
  [
    'Maven modules, by a wrapper that is not executable',
    { 'pom.xml': '<project><modules><module>a</module></modules></project>', mvnw: '' },
    'sh mvnw -B -q dependency:go-offline --fail-never',
    'sh mvnw -B test',
  ],
  [
    'Gradle beside Maven, where CI runs Gradle',
    { 'build.gradle.kts': '', 'pom.xml': '', '.travis.yml': 'script: gradle check' },
    'gradle --no-daemon testClasses',
    'gradle --no-daemon test',
  ],
  [
    'RSpec and RuboCop',
    {
      Gemfile: 'gemspec',
      'a.gemspec': 's.add_development_dependency("rubocop")',
      '.rspec': '',
      '.rubocop.yml': '',
    },
    'bundle install',
    'bundle exec rubocop',
    'bundle exec rspec',
  ],
  [
    'a rake task, and a RuboCop that is not installed',
    { Gemfile: "gem 'rake'\n# gem 'rubocop'", Rakefile: 'Rake::TestTask.new', '.rubocop.yml': '' },
    'bundle install',
    'bundle exec rake test',
  ],
  [
    'Rails',
    { Gemfile: '', 'bin/rails': '', 'config/application.rb': '', 'test/a_test.rb': '' },
    'bundle install',
    'bundle exec ruby bin/rails test',
  ],
  [
    'PHPUnit and PHPStan',
    { ...composer({}), 'phpstan.neon': 'parameters:\n\tpaths: [src]' },
    COMPOSER,
    'vendor/bin/phpstan analyse --no-progress --error-format=raw',
    'vendor/bin/phpunit',
  ],
  ['a Composer script', composer({ scripts: { test: 'phpunit' } }), COMPOSER, 'composer test'],
  [
    'a Composer script that fixes',
    composer({ scripts: { test: ['@style', 'phpunit'], style: 'vendor/bin/pint' } }),
    COMPOSER,
    'vendor/bin/phpunit',
  ],
  [
    '.NET solutions',
    { 'src/A.sln': '', 'src/A.Samples.sln': '', 'src/A.Tests/A.Tests.csproj': '' },
    'dotnet restore src/A.sln',
    'dotnet test src/A.sln',
  ],
  [
    '.NET projects',
    {
      'a/A.csproj': '<Project/>',
      'b/B.csproj': '<Project><ItemGroup><PackageReference Include="xunit"/></ItemGroup></Project>',
    },
    'dotnet restore b/B.csproj',
    'dotnet test b/B.csproj',
  ],
  [
    'CMake with tests that are off by default',
    {
      'CMakeLists.txt':
        'option(A_BUILD_TESTS "x" OFF)\noption(A_FUZZ_TESTS "x" OFF)\ninclude(CTest)',
    },
    '',
    `cmake -S . -B build -DA_BUILD_TESTS=ON && ${BUILD} && ${CTEST}`,
  ],
  ['CMake with no tests', { 'CMakeLists.txt': '' }, '', `cmake -S . -B build && ${BUILD}`],
  ['make where CMake has no tests', { 'CMakeLists.txt': '', Makefile: 'test:\n' }, '', 'make test'],
  [
    'make',
    { Makefile: '.PHONY: test\nlint:\n\ta\nall test: lint\n\tb\ncheck:\n' },
    '',
    'make lint',
    'make test',
  ],
  [
    'make with variables named like targets',
    { Makefile: 'test ::= a\nlint := b\ncheck::\n' },
    '',
    'make check',
  ],
  ['nothing', { 'README.md': '' }, ''],
])('detects %s', (_, files, setup, ...checks) => {
  expect(detect(folderOf(files))).toEqual({ setup, checks });
});

test("a project's own wrapper is preferred to the installed tool", () => {
  const dir = folderOf({ 'settings.gradle': '', gradlew: '' });
  fs.chmodSync(path.join(dir, 'gradlew'), 0o755);
  expect(detect(dir).checks).toEqual(['./gradlew --no-daemon test']);
});
