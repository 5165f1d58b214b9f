import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { assetPath } from '../../assets.ts';
import { factsOf } from './facts.ts';

const INDEXER = assetPath('dist/indexer.js');
/** About a quarter of a second's parsing, which is what a thread takes to start. */
const BYTES_PER_THREAD = 400_000;
const MAX_THREADS = 4;

/** Gives a file's facts as JSON, or undefined if the parser failed on it. One file at a time. */
export interface Parser {
  parse(file: string, source: string): Promise<string | undefined>;
  close(): Promise<unknown>;
}

/**
 * Parsers for `bytes` of source: worker threads if there is enough to repay their start-up. Threads
 * do not block other runs, and free their memory when they end.
 */
export function parsersFor(bytes: number): Parser[] {
  const count = Math.min(Math.floor(bytes / BYTES_PER_THREAD), availableParallelism(), MAX_THREADS);
  return count > 0 && existsSync(INDEXER) ? Array.from({ length: count }, inThread) : [IN_PLACE];
}

const IN_PLACE: Parser = {
  parse: (file, source) => factsOf(file, source).then(JSON.stringify, () => undefined),
  close: async () => {},
};

function inThread(): Parser {
  let worker: Worker | undefined;
  return {
    async parse(file, source) {
      worker ??= new Worker(INDEXER, {
        execArgv: [],
        resourceLimits: { maxYoungGenerationSizeMb: 16 },
      });
      worker.postMessage({ file, source });
      try {
        return (await once(worker, 'message'))[0];
      } catch {
        worker = undefined;
        return undefined;
      }
    },
    close: async () => worker?.terminate(),
  };
}
