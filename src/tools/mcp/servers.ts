import type { Config, Phase } from '../../config/schema.ts';
import type { Tool } from '../tool.ts';
import type { McpConnection, McpOptions } from './connect.ts';

const MAX_NAME_CHARS = 64;

/** A run's MCP servers. */
export interface McpServers {
  toolsFor(phase: Phase): Tool[];
  close(): Promise<void>;
}

export const NO_SERVERS: McpServers = { toolsFor: () => [], close: async () => {} };

/** Starts every configured server, or none. The SDK is slow to load, so that waits until there is one. */
export async function startMcpServers(
  { mcp, limits }: Pick<Config, 'mcp' | 'limits'>,
  options: Omit<McpOptions, 'timeoutMs'>,
): Promise<McpServers> {
  if (Object.keys(mcp).length === 0) return NO_SERVERS;
  const { connectMcp } = await import('./connect.ts');
  const started: (McpConnection & { phases: Phase[] })[] = [];
  const close = async () =>
    void (await Promise.allSettled(started.map((connection) => connection.close())));
  try {
    for (const [name, server] of Object.entries(mcp)) {
      started.push({
        ...(await connectMcp(name, server, {
          ...options,
          timeoutMs: limits.commandSeconds * 1000,
        })),
        phases: server.phases,
      });
    }
  } catch (error) {
    await close();
    throw error;
  }
  const toolsFor = (phase: Phase) =>
    started.flatMap(({ phases, tools }) => (phases.includes(phase) ? tools : []));
  return { close, toolsFor: (phase) => namedApart(toolsFor(phase)) };
}

/** Names that were cut short or tidied may have become one, and a provider refuses a request with two such tools. */
function namedApart(tools: Tool[]): Tool[] {
  const names = tools.map(({ name }) => name.slice(0, MAX_NAME_CHARS));
  return tools.map((tool, at) => {
    const mark = names.indexOf(names[at] ?? '') === at ? '' : `_${at + 1}`;
    return { ...tool, name: tool.name.slice(0, MAX_NAME_CHARS - mark.length) + mark };
  });
}
