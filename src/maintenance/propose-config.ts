// `harness init --ask`: the builder's model proposes setup and checks, and the harness tries them.
import * as z from 'zod';
import { section } from '../agent/brief.ts';
import type { Judgement } from '../agent/job.ts';
import { runStandaloneJob } from '../agent/standalone-job.ts';
import { takeBaseline } from '../checks/baseline.ts';
import { isCiFile } from '../checks/detect/ci.ts';
import { detect } from '../checks/detect/index.ts';
import { promptText } from '../config/phases.ts';
import { requireKey } from '../config/providers.ts';
import type { Config, Detected } from '../config/schema.ts';
import { redactorFor } from '../config/secrets.ts';
import { UsageError } from '../errors.ts';
import { findBase } from '../git/refs.ts';
import { filesIn, textAt } from '../git/trees.ts';
import { Library } from '../knowledge/library.ts';
import type { Host } from '../pipeline/host.ts';
import { workspaceOptions } from '../pipeline/run/workspaces.ts';
import type { Emit } from '../record/events.ts';
import { nameRun } from '../record/runs.ts';
import { bullets, CHARS_PER_TOKEN, clip, paragraphs } from '../text/clip.ts';
import { files } from '../tools/files.ts';
import { read } from '../tools/read.ts';
import { search } from '../tools/search.ts';
import { removeWorkspace } from '../workspace/by-name.ts';
import { SetupFailed } from '../workspace/setup/setup.ts';
import { Workspace } from '../workspace/workspace.ts';

const MAX_TRIES = 4;
/** The share of the context window for the CI files. */
const CI_SHARE = 0.3;
const MAX_LISTED = 200;

const Proposal = z.object({
  setup: z.string().trim().max(2000).default(''),
  checks: z
    .array(z.string().trim().min(1).max(1000).regex(/^.*$/, 'must be one line'))
    .min(1)
    .max(20),
});

/** Lends `use` a fresh checkout of the base, installed by `setup`, and removes it afterwards. */
type InWorkspace = <Value>(
  commands: Detected,
  use: (workspace: Workspace, config: Config) => Promise<Value>,
) => Promise<Value>;

/** Gives a setup and checks that worked in a fresh checkout. Throws if the model finds none. */
export async function proposeConfig(host: Host, config: Config): Promise<Detected> {
  const { repository, env, signal } = host;
  requireKey(config.models.builder, config, env);
  const redact = redactorFor(host, config);
  const emit: Emit = (event) =>
    host.listen(JSON.parse(redact(JSON.stringify({ ...event, time: Date.now() }))), 'config');
  const { base } = await findBase(repository);
  const { sandbox, warning } = await host.cache.sandbox(config.sandbox);
  if (warning) emit({ type: 'warning', message: warning });

  const inWorkspace: InWorkspace = async (commands, use) => {
    const name = nameRun('init').id;
    const tried = { ...config, ...commands, detected: [] };
    const options = { ...workspaceOptions(host, tried), sandbox, base, emit };
    try {
      return await use(await Workspace.create(options, name, { commit: base }), tried);
    } finally {
      await removeWorkspace(repository, name);
    }
  };

  let tries = 0;
  async function judge(proposal: Detected): Promise<Judgement<Detected>> {
    tries += 1;
    try {
      const { results } = await inWorkspace(proposal, (workspace, tried) =>
        takeBaseline(workspace, base, tried, emit),
      );
      for (const { command } of results.filter(({ verdict }) => verdict === 'old'))
        emit({
          type: 'warning',
          message: `${command} already fails. Only new failures will count.`,
        });
      return { accepted: proposal };
    } catch (error) {
      if (!(error instanceof SetupFailed || error instanceof UsageError)) throw error;
      const failure = redact(error.message);
      return tries < MAX_TRIES
        ? { rejected: `This did not work. Change setup or checks, and submit again.\n${failure}` }
        : {
            gaveUp: `None of ${tries} proposals worked, so no config was written. The last:\n${failure}`,
          };
    }
  }

  const brief = await briefFor(host, config, base);
  // The model reads a checkout of its own, which holds only committed files.
  return inWorkspace({ setup: '', checks: [] }, (workspace) => {
    const shell = workspace.commands.openShell();
    const range = { from: base, to: base };
    const context = { workspace, shell, config, signal, range, library: () => new Library() };
    return runStandaloneJob(host, config, {
      phase: 'config',
      system: promptText('config', config),
      brief,
      tools: [read, search, files].map((tool) => tool(context)),
      handoff: { name: 'config', schema: Proposal, judge },
    }).finally(shell.close);
  });
}

async function briefFor({ repository }: Host, config: Config, base: string): Promise<string> {
  const all = await filesIn(repository, base);
  const ciFiles = all.filter(isCiFile);
  const maxChars = (config.limits.contextTokens * CI_SHARE * CHARS_PER_TOKEN) / ciFiles.length;
  const workflows: string[] = [];
  for (const file of ciFiles)
    workflows.push(`# ${file}\n${clip((await textAt(repository, base, file)) ?? '', maxChars)}`);
  const top = new Set(all.map((file) => file.replace(/\/.*/s, '/')));
  return paragraphs(
    section('ci-files', paragraphs(...workflows) || 'There are none.'),
    section('top-level-files', bullets([...top], MAX_LISTED)),
    section('detected', describeDetected(repository.root)),
  );
}

function describeDetected(root: string): string {
  try {
    return JSON.stringify(detect(root));
  } catch (error) {
    if (error instanceof UsageError) return error.message;
    throw error;
  }
}
