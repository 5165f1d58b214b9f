import { describe, expect, onTestFinished, test } from 'vitest';
import { killGroup, runProcess } from '../../src/process/start.ts';
import { type Program, spawnJob } from '../../src/workspace/job.ts';
import { canForkJobs, forkJob } from '../../src/workspace/starter.ts';

const STARTS = Object.entries({ spawnJob, ...(canForkJobs() && { forkJob }) });

describe.for(STARTS)('through %s', ([, start]) => {
  function run(command: string, timeoutMs = 20_000, changes: Partial<Program> = {}) {
    const onGroup = (group: number) => onTestFinished(() => void killGroup(group));
    const env = { PATH: process.env.PATH, WORD: 'ü' };
    const program = { argv: ['bash', '-c', command], cwd: '/', env, onGroup, ...changes };
    return runProcess(program, { timeoutMs, maxBytes: 1000 }, start);
  }

  test('a program gets its folder and variables and no input, and gives its output in order', async () => {
    expect(await run('cat; pwd; echo $WORD > /dev/stderr; echo 3; exit 7')).toEqual({
      exitCode: 7,
      output: '/\nü\n3\n',
      timedOut: false,
      cut: false,
    });
  });

  test('a signal and a timeout read as a shell would give them', async () => {
    expect(await run('kill -TERM $$')).toMatchObject({ exitCode: 143, timedOut: false });
    expect(await run('sleep 100', 20)).toMatchObject({ exitCode: 137, timedOut: true });
  });

  test('a program that is stopped has not ended', async () => {
    const wake = '(sleep 0.1; while kill -CONT $$; do sleep 0.05; done) >/dev/null 2>&1';
    expect(await run(`${wake} & kill -STOP $$; echo awake`)).toMatchObject({
      exitCode: 0,
      output: 'awake\n',
    });
  });

  test('a program that is killed before it begins leaves nothing to the next', async () => {
    for (let round = 0; round < 5; round += 1) {
      expect(await run('sleep 100', 20_000, { onGroup: killGroup })).toMatchObject({
        exitCode: 137,
      });
      expect(await run('echo next')).toMatchObject({ exitCode: 0, output: 'next\n' });
    }
  });

  test('a variable arrives even if bash cannot name it', async () => {
    const env = { PATH: process.env.PATH, 'discovery.type': 'single' };
    expect(await run('printenv discovery.type', 20_000, { env })).toMatchObject({
      output: 'single\n',
    });
  });

  test('what a program leaves running neither holds it up nor writes into the next one', async () => {
    expect(await run('echo first; while sleep 0.2; do echo noise; done &')).toMatchObject({
      exitCode: 0,
    });
    expect(await run('sleep 0.3; echo next')).toMatchObject({ output: 'next\n' });
  });

  test('many programs at once each get their own output and status', async () => {
    const numbers = Array.from({ length: 12 }, (_, at) => at);
    const results = await Promise.all(numbers.map((at) => run(`echo ${at}; exit ${at}`)));
    expect(results).toMatchObject(numbers.map((at) => ({ exitCode: at, output: `${at}\n` })));
  });
});

test.runIf(canForkJobs())('a program that kills its starter does not fail the next', async () => {
  const run = (command: string) =>
    runProcess(
      { argv: ['bash', '-c', command], cwd: '/', env: { PATH: process.env.PATH }, onGroup() {} },
      { timeoutMs: 20_000, maxBytes: 1000 },
    );
  expect(await run('kill -9 $PPID')).toMatchObject({ timedOut: false });
  expect(await run('echo next')).toMatchObject({ exitCode: 0, output: 'next\n' });
});
