// A thread that parses the files it is sent, and answers with their facts as JSON.
import { parentPort } from 'node:worker_threads';
import { factsOf } from './facts.ts';

parentPort?.on('message', async ({ file, source }: { file: string; source: string }) => {
  parentPort?.postMessage(JSON.stringify(await factsOf(file, source)));
});
