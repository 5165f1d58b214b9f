import fs from 'node:fs';
import path from 'node:path';
import { readConfigFile } from '../../src/config/load.ts';
import { type Evaluation, evaluate } from '../../src/eval/evaluate.ts';
import { readInstances } from '../../src/eval/instances.ts';
import { TICKET } from './project.ts';
import { stage } from './stage.ts';
import type { WorldOptions } from './world.ts';

/** A judge command that passes once `area.sh` multiplies. */
export const JUDGE = '[ "$(sh src/area.sh 5 6)" = 30 ]';

/**
 * A clone of `acme/rooms` whose later history holds the fix. Everything that gives away the
 * solution contains the word GOLD, so that a test can detect a leak.
 */
export async function benchmark(setting?: WorldOptions) {
  const world = await stage(setting);
  const base = world.git('rev-parse', 'HEAD');
  world.git('tag', 'v1');
  world.commit('GOLD fix', { 'src/area.sh': 'echo $(($1 * $2)) # GOLD\n' });
  world.git('tag', '--annotate', '--message=GOLD', 'v2');
  const [repos = '', out = '', source = ''] = ['repos', 'out', 'instances.jsonl'].map((name) =>
    path.join(world.root, name),
  );
  fs.mkdirSync(repos);
  fs.symlinkSync(world.repo, path.join(repos, 'acme__rooms'));
  const answers = {
    patch: 'GOLD patch',
    test_patch: 'GOLD test',
    hints_text: 'GOLD hint',
    FAIL_TO_PASS: '["GOLD"]',
  };
  const usual = { repo: 'acme/rooms', base_commit: base, problem_statement: TICKET, ...answers };

  return {
    ...world,
    repos,
    out,
    source,
    /**
     * Writes the instances file. An object overrides the default fields; a string is a raw line.
     */
    list(...lines: (object | string)[]) {
      const texts = lines.map((line, at) =>
        typeof line === 'string'
          ? line
          : JSON.stringify({ instance_id: `rooms-${at + 1}`, ...usual, ...line }),
      );
      fs.writeFileSync(source, `${texts.join('\n')}\n`);
    },
    predictions: (): Record<string, string>[] =>
      fs
        .readFileSync(path.join(out, 'predictions.jsonl'), 'utf8')
        .split(/(?<=\n)/)
        .map((line) => JSON.parse(line)),
    async evaluate(options?: Partial<Evaluation>) {
      const quiet = { signal: new AbortController().signal, onEvent() {}, onResult() {} };
      const method = {
        flags: {},
        env: world.env,
        singleContext: false,
        sharedConfig: readConfigFile(world.repo),
      };
      const evaluation = { source, repos, out, concurrency: 1, ...quiet, ...method, ...options };
      return (await evaluate(readInstances(source).instances, evaluation)).results;
    },
  };
}
