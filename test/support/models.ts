// Models and jobs against the loopback provider, with no repository and no pipeline.
import os from 'node:os';
import { expect, onTestFinished } from 'vitest';
import * as z from 'zod';
import { runJob } from '../../src/agent/agent.ts';
import { Budget } from '../../src/agent/budget.ts';
import type { AgentOptions, Job } from '../../src/agent/job.ts';
import { chooseModels } from '../../src/config/roles.ts';
import { Config, ConfigFile, type Environment } from '../../src/config/schema.ts';
import { liveModels } from '../../src/models/live.ts';
import type { Opening } from '../../src/models/protocols/protocol.ts';
import { RateLimiter } from '../../src/models/rate-limiter.ts';
import type { RunEvent } from '../../src/record/events.ts';
import type { Message, TranscriptEntry } from '../../src/record/transcript.ts';
import { redactor } from '../../src/text/secrets/redact.ts';
import { defineTool } from '../../src/tools/tool.ts';
import { call } from './project.ts';
import type { Api } from './protocols.ts';
import { type Reply, type Request, type ServerOptions, startProvider } from './provider.ts';

export const MODEL_ON: Record<Api, string> = {
  messages: 'anthropic:claude-opus-5-5',
  responses: 'openai:gpt-6.2-sol',
  chat: 'local:small:7b',
};
export const APIS: Api[] = ['messages', 'responses', 'chat'];

export const OPENING: Opening = {
  system: 'Be brief.',
  tools: [{ name: 'echo', description: 'Says a text back.', schema: { type: 'object' } }],
  effort: 'high',
  cacheKey: 'test',
};

export const SUBMIT = call('submit_answer', { answer: 'Twelve.' });
export const echo = (text: string, times?: number) => call('echo', { text, times });

/** The next message, with a result for each of a reply's calls. */
export const answering = ({ calls }: { calls: { id: string }[] }): Message => ({
  results: calls.map(({ id }) => ({ id, text: 'Done.', isError: false })),
});

export const stopped = (reason: RegExp) => ({
  status: 'stopped',
  message: expect.stringMatching(reason),
});

const ECHO = defineTool({
  name: 'echo',
  description: 'Says a text back.',
  args: z.object({ text: z.string(), times: z.int().default(1) }),
  run: async ({ text, times }) => text.repeat(times),
});

export function configOf(settings: object, env: Environment = {}): Config {
  const file = ConfigFile.parse(settings);
  const rest = { setup: '', checks: [], network: true, detected: [], prompts: {} };
  return Config.parse({ ...file, ...chooseModels(file, {}, env), ...rest });
}

/** A list answers requests in order, and then repeats its last reply. */
type Script = Reply[] | ((request: Request, nth: number) => Reply | Promise<Reply>);

interface RigOptions extends ServerOptions {
  env?: Environment;
  root?: string;
}

/**
 * Live models behind a provider that lasts for one test. `local` and `spare` are Chat Completions
 * providers.
 */
export async function rig(
  script: Script,
  settings: object | ((url: string) => object) = {},
  { env: more = {}, root = os.tmpdir(), ...server }: RigOptions = {},
) {
  const provider = await startProvider((request) => {
    const nth = provider.requests.length;
    return Array.isArray(script) ? (script[nth - 1] ?? script.at(-1) ?? {}) : script(request, nth);
  }, server);
  onTestFinished(() => {
    provider.close();
    expect(provider.complaints).toEqual([]);
  });
  const env = { ...provider.env, SPARE_KEY: 'pretend-spare-key', ...more };
  const local = { api: 'chat', baseUrl: `${provider.url}/v1` };
  const config = configOf(
    {
      providers: { local, spare: { ...local, keyEnv: 'SPARE_KEY' } },
      ...(typeof settings === 'function' ? settings(provider.url) : settings),
    },
    env,
  );
  const events: RunEvent[] = [];
  const emit = (event: RunEvent) => void events.push(event);
  const budget = new Budget(config.limits, [], emit);
  const models = liveModels({
    config,
    env,
    printedKeys: new Set(),
    root,
    rateLimiter: new RateLimiter(),
    meter: budget,
    emit,
  });
  const controller = new AbortController();
  const { signal } = controller;
  const entries: TranscriptEntry[] = [];
  const setting = {
    config,
    models,
    emit,
    signal,
    redact: redactor([env.SPARE_KEY]),
    openTranscript: (name: string) => ({
      name,
      add: (entry: TranscriptEntry) => void entries.push(entry),
    }),
  };

  return {
    requests: provider.requests,
    lookUps: provider.lookUps,
    config,
    env,
    preflight: async () => models.preflight?.(signal),
    budget,
    controller,
    entries,
    eventsOf: <Type extends RunEvent['type']>(type: Type) =>
      events.filter((event): event is RunEvent & { type: Type } => event.type === type),
    async open(model: string, phase = 'plan', opening: Partial<Opening> = {}) {
      const conversation = await models.open({ phase, model }, { ...OPENING, ...opening });
      const send = (message: Message = { results: [], text: 'Go.' }, toolsOff = false) =>
        conversation.send(message, { signal, toolsOff });
      return { model: conversation.model, send };
    },
    /** Runs a job whose one tool is `echo`, and which accepts any answer. */
    run: (
      job: Partial<Job<{ answer: string }, string>> = {},
      instead: Partial<AgentOptions> = {},
    ) =>
      runJob(
        {
          phase: 'plan',
          label: 'plan',
          model: MODEL_ON.messages,
          effort: 'low',
          system: 'Be brief.',
          brief: 'What is three times four?',
          tools: [ECHO],
          handoff: {
            name: 'answer',
            schema: z.object({ answer: z.string() }),
            judge: async ({ answer }) => ({ accepted: answer }),
          },
          ...job,
        },
        { ...setting, ...instead },
      ),
  };
}
