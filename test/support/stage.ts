import { setMaxListeners } from 'node:events';
import fs from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { openRepository } from '../../src/git/repository.ts';
import { createHost } from '../../src/pipeline/host.ts';
import type { ResumeOptions } from '../../src/pipeline/resume/options.ts';
import { resumeRun } from '../../src/pipeline/resume/resume.ts';
import { type StartOptions, startRun } from '../../src/pipeline/start.ts';
import type { LoggedEvent } from '../../src/record/events.ts';
import { findRun, type StoredRun } from '../../src/record/runs.ts';
import { summaryOf } from '../../src/report/terminal/verdict.ts';
import { writeRunReports } from '../../src/report/write.ts';
import { readTicketFile } from '../../src/ticket/read.ts';
import { makeWorld, type WorldOptions } from './world.ts';

export type Stage = Awaited<ReturnType<typeof stage>>;

/**
 * A `makeWorld` that lasts for one test. `run` and `resume` call the pipeline in this process,
 * which saves starting the CLI.
 */
export async function stage(setting?: WorldOptions) {
  const world = await makeWorld(setting);
  onTestFinished(() => {
    world.remove();
    expect(world.provider.complaints).toEqual([]);
  });
  const { signal } = new AbortController();
  setMaxListeners(0, signal);
  const events: LoggedEvent[] = [];
  const host = async () =>
    createHost({
      repository: await openRepository(world.repo, world.env),
      env: world.env,
      printedKeys: new Set(),
      signal,
      listen: (event) => events.push(event),
      writeReports: writeRunReports,
    });
  const view = ({ folder, record }: StoredRun) => ({
    ...summaryOf({ folder, record }),
    record,
    /** The text of a file in the run's folder. */
    file: (name: string) => fs.readFileSync(folder.path(name), 'utf8'),
  });

  return {
    ...world,
    events,
    host,
    run: async (options?: Partial<StartOptions>) =>
      view(
        await startRun(await host(), await readTicketFile(world.ticket), { flags: {}, ...options }),
      ),
    resume: async (options: ResumeOptions = {}) =>
      view(await resumeRun(await host(), findRun(world.repo), options)),
  };
}
