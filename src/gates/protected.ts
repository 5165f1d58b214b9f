import type { Config } from '../config/schema.ts';
import { throughFilters } from '../git/filters/change.ts';
import type { Spec } from '../record/handoffs.ts';
import { keepsShape } from '../symbols/shape.ts';
import { bullets, paragraphs } from '../text/clip.ts';
import { globMatcher, normalizePath } from '../text/globs.ts';
import { unpublishedPointers } from '../workspace/submodules.ts';
import { type Candidate, type Gate, pass, reject } from './gate.ts';

/** A model that could change these could change the rules that it is judged by. */
const ALWAYS_PROTECTED = '.harness/**';

export const protectedGate: Gate = {
  name: 'protected',
  async inspect(candidate) {
    const { workspace, parent } = candidate;
    const { change, problems } = await throughFilters(workspace, parent, candidate.change);
    const reason = paragraphs(
      listed(
        'Put these back exactly as they were. No exception allows changing them:',
        await violationsIn({ ...candidate, change }),
      ),
      listed(
        'These are inside a submodule, which is another repository, so no commit here can hold them. Put them back. If the task cannot be done without them, ask:',
        [
          ...workspace.worktree.submoduleEdits,
          ...(await unpublishedPointers(workspace, change)).map(
            (folder) => `${folder} (it is at a commit that its remote does not have)`,
          ),
        ],
      ),
      listed(
        'These would be committed without their git filter, which no exception allows. If you cannot mend that or leave them as they were, ask:',
        problems,
      ),
    );
    // The later gates judge what a filtered file holds, and not its pointer or its encrypted form.
    return reason ? reject(reason) : pass({ change });
  },
  async run({ spec, change, runner }) {
    for (const { text, check } of spec.doNot) {
      const failure = check && (await runner.firstFailure([check], change.tree));
      if (failure)
        return reject(
          `The change breaks a DO NOT: ${text}\nUndo the part that does. ${failure.explanation}`,
        );
    }
    return pass();
  },
};

const listed = (heading: string, items: string[]): string | false =>
  items.length > 0 && `${heading}\n${bullets(items)}`;

type ChangeWithRules = Pick<Candidate, 'config' | 'spec' | 'change'>;

/** The protected paths and symbols that a change touches, each with its reason. */
export async function violationsIn(candidate: ChangeWithRules): Promise<string[]> {
  const reasonFor = protection(candidate.config, candidate.spec);
  const touched = candidate.change.files.flatMap(({ path }) =>
    reasonFor(path) ? `${path} (${reasonFor(path)})` : [],
  );
  return [...touched, ...(await changedSymbols(candidate))];
}

/** Says why a path may not be changed, or nothing if it may. */
export function protection(
  { protect }: Pick<Config, 'protect'>,
  { doNot }: Spec,
): (file: string) => string | undefined {
  const rules = [
    { covers: globMatcher([ALWAYS_PROTECTED]), reason: "the harness's own settings" },
    { covers: globMatcher(protect), reason: 'protected by the config' },
    ...doNot.map(({ text, paths = [] }) => ({
      covers: globMatcher(paths),
      reason: `DO NOT: ${text}`,
    })),
  ];
  return (file) => rules.find(({ covers }) => covers(file))?.reason;
}

export function splitSymbol(symbol: string): { file: string; name: string } {
  const at = symbol.indexOf('#');
  return { file: normalizePath(symbol.slice(0, at)), name: symbol.slice(at + 1) };
}

async function changedSymbols({ spec, change }: ChangeWithRules): Promise<string[]> {
  const changed: string[] = [];
  for (const { text, symbols = [] } of spec.doNot) {
    for (const symbol of symbols) {
      const { file, name } = splitSymbol(symbol);
      const edited = change.files.find(({ path }) => path === file);
      if (
        edited &&
        !(await keepsShape(file, edited.before?.text ?? '', edited.after?.text ?? '', name))
      )
        changed.push(`${symbol} (DO NOT: ${text})`);
    }
  }
  return changed;
}
