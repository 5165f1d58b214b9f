import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

/** Tests that drive real toolchains or a browser, or take many runs from start to end. */
const SLOW = ['test/**/*.slow.test.ts'];

const common = {
  // Tests spend much of their time waiting for processes, and no module is mocked, so files can share a worker.
  maxWorkers: availableParallelism() + 2,
  isolate: false,
  // V8 stops optimising regular expressions in a process that has compiled many, and some then need
  // far more stack. With that from the start, no result depends on which files a worker ran before.
  execArgv: ['--no-regexp-optimization'],
  testTimeout: 120_000,
  hookTimeout: 120_000,
  // It imports JSON in a way that Node alone refuses.
  server: { deps: { inline: ['@actions/workflow-parser'] } },
};

export default defineConfig({
  test: {
    globalSetup: 'test/support/build.ts',
    projects: [
      { test: { ...common, name: 'main', include: ['test/**/*.test.ts'], exclude: SLOW } },
      { test: { ...common, name: 'slow', include: SLOW } },
    ],
  },
});
