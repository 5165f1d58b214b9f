import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/build.ts',
    // Tests spend much of their time waiting for processes, and no module is mocked, so files can share a worker.
    maxWorkers: availableParallelism() + 2,
    isolate: false,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
