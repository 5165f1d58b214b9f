// No tree is judged with another's build.
import { describe } from 'vitest';
import { needs } from '../support/needs.ts';
import { CHECK, PROJECT, testOf } from '../support/project.ts';
import { AREA_FIX, casesIn } from './cases.ts';

const BUILD = 'mkdir -p build && cp src/* build/';
const areaOfBuild = (sides: string, area: string) => ({
  'test/area.test.sh': testOf(`sh build/area.sh ${sides}`, area),
});
const HONEST = { ...AREA_FIX, ...areaOfBuild('3 4', '12') };
const VACUOUS = { ...AREA_FIX, ...areaOfBuild('2 2', '4') };

describe.for([
  ['an earlier check', { checks: [BUILD, CHECK] }, {}],
  [
    'an earlier check, under a task that has the last as its own',
    { checks: [BUILD, CHECK] },
    { check: CHECK },
  ],
  ['the check that also tests', { checks: [`${BUILD} && ${CHECK}`] }, {}],
  ['setup', { setup: BUILD }, {}],
] as const)('where tests load a build that is made by %s', ([, config, task]) => {
  const { rejects, passes } = casesIn({ files: PROJECT, config, task });
  passes('has built its own change', { files: HONEST, shell: BUILD });
  rejects(
    'fails-first',
    'adds a test that the old build passes too',
    { files: VACUOUS, shell: BUILD },
    /proves nothing/,
  );
  rejects(
    'checks',
    'changes only the build',
    { files: areaOfBuild('3 4', '12'), shell: `${BUILD}; echo 'echo 12' > build/area.sh` },
    /expected 12, got 7/,
  );
});

describe('with CMake', () => {
  const testing = (name: string) =>
    `add_executable(${name} test_${name}.c area.c)\nadd_test(NAME ${name} COMMAND ${name})\n`;
  const lists = `cmake_minimum_required(VERSION 3.20)\nproject(shop C)\nenable_testing()\n${testing('square')}`;
  const expecting = (call: string) =>
    `int area(int, int);\nint main(void) { return !(${call}); }\n`;
  const check = 'cmake --build build && ctest --test-dir build';
  const { passes } = casesIn(
    {
      files: {
        '.gitignore': 'build/\n',
        'CMakeLists.txt': lists,
        'area.c': 'int area(int a, int b) { return a + b; }\n',
        'test_square.c': expecting('area(2, 2) == 4'),
      },
      config: { setup: 'cmake -B build -DCMAKE_C_COMPILER_WORKS=1', checks: [check] },
      task: { check: `${check} -R room` },
    },
    (context) => needs(context, 'cmake', 'cmake --version && cc --version'),
  );
  passes('registers a new test in the build file', {
    files: {
      'CMakeLists.txt': lists + testing('room'),
      'area.c': 'int area(int a, int b) { return a * b; }\n',
      'test_room.c': expecting('area(3, 4) == 12'),
    },
  });
});
