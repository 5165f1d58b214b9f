// Retells a failed run for a person. Its `reason` was written for the builder.
import * as z from 'zod';
import { gistOf } from '../pipeline/problem-gist.ts';
import type { RunFolder } from '../record/folder.ts';
import type { StoredRun } from '../record/runs.ts';
import { oneLine, plural } from '../text/clip.ts';
import { tryParseJson } from '../text/validate.ts';

const MAX_DETAILS = 10;

export interface Failure {
  sentence: string;
  /** The failing tests, offending files or open findings, a line each. */
  details: string[];
  /** What the builder said last. */
  summary?: string;
  /** The last change that was not committed, and the gate that rejected it, if one did. */
  patch?: { file: string; gate?: string };
}

/** By the word that starts the reason. Each completes "in the last, …". */
const CAUSES: Record<string, string> = {
  empty: 'the builder changed nothing',
  hooks: "the change did not pass the repository's commit hooks",
  protected: 'the change touched something that has to stay as it is',
  secrets: 'the change added what looks like a credential',
  scope: "the change went outside the task's scope",
  residue: 'the change had leftovers in it',
  checks: 'a check failed on the change',
  'tests-kept': 'the change removed, skipped or broke tests that were there before',
  'fails-first': 'no test went from failing to passing',
  blocked: 'the builder said that the plan or the spec is in its way',
  turns: 'the builder ran out of turns',
  'repeat alarm': 'the builder kept repeating itself',
};

const COMMAND_SENTENCE = /(?<=[:.,] )`[^`\n]+`.*?\.(?=\s)/;
/** A list under a rejection's first line, or that of the failing tests. */
const LIST = /(?:^.*|\nFailing:)\n((?:- .*\n)+)/g;

const Submission = z.object({
  handoff: z.object({ summary: z.string() }),
  rejection: z.object({ gate: z.string() }).optional(),
});

export function failureOf({ folder, record }: StoredRun): Failure | undefined {
  if (record.status !== 'failed') return undefined;
  const { reason = '', machine } = record;
  const { fix, finished } = machine.progress;
  const [cause = ''] = reason.split(':');
  const [, task, attempts] = /\(task ([\w.-]+), attempt (\d+)\)$/.exec(reason) ?? [];

  if (task) {
    const what = CAUSES[cause] ? `${CAUSES[cause]} (\`${cause}\`)` : oneLine(reason);
    return {
      sentence: `Task ${task} was given up after ${plural(Number(attempts), 'attempt')}: in the last, ${what}.`,
      details: detailsIn(reason, cause),
      ...lastAttempt(folder, task),
    };
  }
  if (!fix) return { sentence: oneLine(reason), details: [] };
  const judge = fix.from === 'verify' ? 'Verification' : 'Review';
  return {
    sentence: `${judge} found ${plural(fix.problems.length, 'problem')}, and no fix round is left (\`limits.fixRounds\`).`,
    details: fix.problems.slice(0, MAX_DETAILS).map(gistOf),
    summary: finished.at(-1)?.summary,
  };
}

/**
 * What a rejection says of a command, and the files or tests that it lists. Its advice to the
 * builder is left out.
 */
function detailsIn(reason: string, gate: string): string[] {
  if (gate === 'blocked') return [];
  const [above = ''] = `${reason}\n`.split(/(?<=\n)Output:/);
  // The commands in a hook's output are not ours, and `fails-first` lists no fault.
  const command = gate === 'hooks' ? undefined : COMMAND_SENTENCE.exec(above)?.[0];
  const lists = gate === 'fails-first' ? [] : [...above.matchAll(LIST)];
  const items = lists.flatMap(([, list = '']) => list.split(/^- /m));
  return [command ?? '', ...items]
    .filter(Boolean)
    .slice(0, MAX_DETAILS)
    .map((line) => oneLine(line, 300));
}

function lastAttempt(folder: RunFolder, task: string): Pick<Failure, 'summary' | 'patch'> {
  const last = (dir: string, name: string) => {
    const numbers = folder.list(dir).map((each) => new RegExp(`^${name}-(\\d+)`).exec(each)?.[1]);
    return `${dir}/${name}-${Math.max(0, ...numbers.map((number) => Number(number ?? 0)))}`;
  };
  const attempt = last(`tasks/${task}`, 'attempt');
  const submission = last(attempt, 'submission');
  const { data } = Submission.safeParse(tryParseJson(folder.readText(`${submission}.json`) ?? ''));
  const patches = [
    { file: `${submission}.patch`, gate: data?.rejection?.gate },
    { file: `${attempt}/abandoned.patch` },
  ];
  return { summary: data?.handoff.summary, patch: patches.find(({ file }) => folder.has(file)) };
}
