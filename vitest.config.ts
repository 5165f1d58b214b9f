import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

/** These drive real compilers, package managers, git filters or a browser, and are slow for it. */
const TOOLCHAINS = [
  'test/checks/parsers/live.test.ts',
  'test/gates/{builds,ecosystems}.test.ts',
  'test/git/filters.test.ts',
  'test/github/lfs.test.ts',
  'test/report/run-page.test.ts',
  'test/sandbox/{stores,toolchains}.test.ts',
];

const common = {
  // Tests spend much of their time waiting for processes, and no module is mocked, so files can share a worker.
  maxWorkers: availableParallelism() + 2,
  isolate: false,
  testTimeout: 120_000,
  hookTimeout: 120_000,
};

export default defineConfig({
  test: {
    globalSetup: 'test/support/build.ts',
    projects: [
      { test: { ...common, name: 'main', include: ['test/**/*.test.ts'], exclude: TOOLCHAINS } },
      { test: { ...common, name: 'toolchains', include: TOOLCHAINS } },
    ],
  },
});
