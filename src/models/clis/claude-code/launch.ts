// Starts `claude -p` with none of its own tools, settings, hooks or memory.
import type { Opening } from '../../protocols/protocol.ts';
import { CLIENT_NAME, type Driver } from '../driver.ts';
import { type JsonProcess, probe, RequestRefused, startJsonProcess } from '../json-process.ts';
import { type Program, STARTUP_MS } from '../program.ts';
import { type Account, Initialized } from './messages.ts';
import { ClaudeCodeSession } from './session.ts';

const OUR_SERVER = { mcpServers: { [CLIENT_NAME]: { type: 'sdk', name: CLIENT_NAME } } };

/** `--bare` is not among these, because it ignores a subscription. */
const FLAGS = [
  ['--print', '--verbose', '--include-partial-messages'],
  ['--input-format', 'stream-json', '--output-format', 'stream-json'],
  ['--tools', '', '--disable-slash-commands', '--no-session-persistence'],
  // Without these two, the hooks and MCP commands in the user's settings run unasked.
  ['--setting-sources', '', '--strict-mcp-config'],
  ['--mcp-config', JSON.stringify(OUR_SERVER)],
  ['--allowedTools', `mcp__${CLIENT_NAME}`, '--permission-mode', 'dontAsk'],
].flat();

const VARIABLES = {
  // Otherwise `@/any/path` in a ticket sends that file, even with no tools.
  CLAUDE_CODE_DISABLE_ATTACHMENTS: '1',
  CLAUDE_CODE_DISABLE_AUTO_MEMORY: '1',
  // It would describe the empty folder as the place of work.
  CLAUDE_CODE_DISABLE_ENVIRONMENT_INFO: '1',
  ENABLE_TOOL_SEARCH: 'false',
  // A long result with a picture in it would be cut. The harness has already clipped it.
  MAX_MCP_OUTPUT_TOKENS: '500000',
  // A submission waits for all of the repository's checks.
  MCP_TOOL_TIMEOUT: '86400000',
  CLAUDE_CODE_MCP_TOOL_IDLE_TIMEOUT: '86400000',
  CLAUDE_CODE_DISABLE_BACKGROUND_TASKS: '1',
  // The harness decides when a context is full, how long to retry, and which model takes over.
  // The CLI needs one retry of its own to renew a login that has expired.
  DISABLE_COMPACT: '1',
  CLAUDE_CODE_MAX_RETRIES: '1',
  CLAUDE_CODE_NO_MODEL_FALLBACK: '1',
  CLAUDE_CODE_DISABLE_REFUSAL_FALLBACK: '1',
  CLAUDE_CODE_DISABLE_REFUSAL_RETRY: '1',
  // Tokens are counted from a reply's stream.
  CLAUDE_CODE_DISABLE_NONSTREAMING_FALLBACK: '1',
  CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
  DISABLE_AUTOUPDATER: '1',
  DISABLE_TELEMETRY: '1',
  // Names the harness in the User-Agent.
  CLAUDE_AGENT_SDK_CLIENT_APP: CLIENT_NAME,
};

export const claudeCode: Driver = async (program, model) => {
  // `claude auth status` would not show a login that these flags leave out.
  const child = await launch({ ...program, idleMs: STARTUP_MS }, model, {
    system: 'Unused.',
    effort: 'low',
  });
  const { account, models } = await probe(program, child, () => initialize(child));
  return {
    login: loginOf(account),
    model: models.find(({ value }) => value === model)?.resolvedModel ?? model,
    start: async (opening) =>
      new ClaudeCodeSession(await launch(program, model, opening), opening.tools),
  };
};

const launch = (
  program: Program,
  model: string,
  { system, effort }: Pick<Opening, 'system' | 'effort'>,
) =>
  startJsonProcess({ ...program, env: { ...program.env, ...VARIABLES } }, ({ writeBeside }) => [
    ...FLAGS,
    `--model=${model}`,
    `--effort=${effort}`,
    `--system-prompt-file=${writeBeside('system.md', system)}`,
  ]);

async function initialize(child: JsonProcess) {
  child.write({ type: 'control_request', request_id: '1', request: { subtype: 'initialize' } });
  const answer = await child.read(Initialized);
  if (answer.type === 'result') throw new RequestRefused(answer.errors.join(' '));
  const { response, error } = answer.response;
  if (!response) throw new RequestRefused(error ?? 'it gave no account');
  return response;
}

function loginOf({ subscriptionType, tokenSource, apiKeySource, apiProvider }: Account) {
  if (apiProvider && apiProvider !== 'firstParty') return apiProvider;
  if (apiKeySource && apiKeySource !== 'none') return `an API key, from ${apiKeySource}`;
  return subscriptionType ?? (tokenSource === 'none' ? undefined : (tokenSource ?? 'logged in'));
}
