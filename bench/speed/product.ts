// This product as a contender, and the size of its prompts.
import { AREA_TASK, call, HONEST, sh, submit, TICKET } from '../../test/support/project.ts';
import { writeFiles } from '../../test/support/scratch.ts';
import { BIN, makeWorld } from '../../test/support/world.ts';
import { type Contender, KEY } from './turns.ts';

const SCRIPT: typeof HONEST = {
  ...HONEST,
  plan: [submit.plan({ ...AREA_TASK, check: 'sh test/area.test.sh' })],
};
const ANTHROPIC = 'anthropic:claude-opus-5-5';
const OPENAI = 'openai:gpt-6.2-sol';

/** The tool turns are spent investigating. The run then goes on through one task to `done`. */
export const harness = (sandbox: 'off' | 'required'): Contender => ({
  name: sandbox === 'off' ? 'harness, sandbox off' : 'harness',
  read: (path) => call('read', { path }),
  shell: sh,
  install({ root, repo }, url) {
    const limits = { turns: 10_000, contextTokens: 1_000_000, usd: 10_000 };
    writeFiles(repo, {
      '.harness/config.yaml': JSON.stringify({ setup: '', checks: ['true'], sandbox, limits }),
    });
    writeFiles(root, { 'ticket.md': TICKET });
    const env = { ANTHROPIC_BASE_URL: url, OPENAI_BASE_URL: `${url}/v1` };
    return {
      args: [BIN, 'run', '../ticket.md'],
      env: { ...env, ANTHROPIC_API_KEY: KEY, OPENAI_API_KEY: KEY },
    };
  },
  ending() {
    const left = structuredClone(SCRIPT);
    return ({ handoff = '' }) => left[handoff]?.shift() ?? {};
  },
});

/**
 * The bytes of system prompt and tools as they are sent, by phase: the most over both built-in
 * providers, in a run that is told it is offline and has a fix task.
 */
export async function promptBytes(): Promise<Map<string, number>> {
  const most = new Map<string, number>();
  for (const [builder, reviewer] of [
    [ANTHROPIC, OPENAI],
    [OPENAI, ANTHROPIC],
  ]) {
    const world = await makeWorld({
      config: { sandbox: 'required', models: { builder, reviewer } },
      script: {
        verification: (_, nth) => [submit.verification(nth > 1)],
        task: (_, nth) => (nth > 1 ? [submit.task()] : (HONEST.task ?? [])),
      },
    });
    const { code, stderr } = await world.cli(['run', world.ticket]).finally(world.remove);
    if (code !== 0) throw new Error(stderr);
    for (const request of world.provider.requests.filter(({ turn }) => turn === 0)) {
      const name = request === world.contexts('task')[1] ? 'fix task' : request.handoff;
      const bytes = Buffer.byteLength(request.system + JSON.stringify(request.body.tools));
      most.set(name, Math.max(most.get(name) ?? 0, bytes));
    }
  }
  return most;
}
