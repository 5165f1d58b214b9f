import * as z from 'zod';
import { section } from '../agent/brief.ts';
import { runStandaloneJob } from '../agent/standalone-job.ts';
import { rejectOnProblems } from '../agent/submission.ts';
import { promptText } from '../config/phases.ts';
import type { Config } from '../config/schema.ts';
import { secretsIn } from '../config/secrets.ts';
import { recentSubjects } from '../git/history.ts';
import type { Host } from '../pipeline/host.ts';
import { paragraphs } from '../text/clip.ts';
import { page } from '../tools/shared/page.ts';
import { defineTool, type Tool, ToolError } from '../tools/tool.ts';
import { type Group, groupsOf, Split, splitProblems } from './grouping.ts';
import type { Hunk } from './hunks.ts';
import { headingOf, overview, type ShownHunk } from './overview.ts';
import { hideSecrets } from './secrets.ts';
import type { CheckoutSnapshot } from './snapshot.ts';

/** The shares of the context window for the brief's hunks, and for one `hunks` tool result. */
const BRIEF_SHARE = 0.45;
const READ_SHARE = 0.15;

export interface Proposal {
  groups: Group[];
  /** The files that seem to bring a credential into the history. */
  suspects: string[];
}

/** Has the builder's model group the hunks, and rejects a plan unless each is used exactly once. */
export async function propose(
  host: Host,
  config: Config,
  { snapshot, hunks, hint }: { snapshot: CheckoutSnapshot; hunks: Hunk[]; hint?: string },
): Promise<Proposal> {
  const { textOf, suspects } = await hideSecrets(snapshot, secretsIn(host, config), config.ignore);
  const shown = hunks.map((hunk) => ({ ...hunk, text: textOf(hunk) }));
  const window = config.limits.contextTokens;
  const split = await runStandaloneJob(host, config, {
    phase: 'split',
    system: promptText('split', config),
    brief: paragraphs(
      section('hint', hint),
      section(
        'recent-commits',
        snapshot.state.head && (await recentSubjects(snapshot.repository, snapshot.state.head)),
      ),
      section('hunks', overview(shown, window * BRIEF_SHARE)),
    ),
    tools: [hunksTool(shown, window * READ_SHARE)],
    handoff: {
      name: 'split',
      schema: Split,
      judge: rejectOnProblems((value) => splitProblems(value, hunks)),
    },
  });
  return { groups: groupsOf(split, hunks), suspects };
}

const hunksTool = (hunks: ShownHunk[], maxTokens: number): Tool =>
  defineTool({
    name: 'hunks',
    description:
      'Shows hunk `from` whole, from line `offset`. With `to`, shows what fits of that stretch of hunks.',
    args: z.object({ from: z.int(), to: z.int().optional(), offset: z.int().optional() }),
    async run({ from, to = from, offset }) {
      const first = hunks[from - 1];
      if (!first || to < from)
        throw new ToolError(`Hunks run from 1 to ${hunks.length}, and \`to\` follows \`from\`.`);
      if (to > from) return overview(hunks.slice(from - 1, to), maxTokens);
      return `${headingOf(first)}\n${page(first.text, { offset })}`;
    },
  });
