import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import { CallToolResultSchema, type ContentBlock } from '@modelcontextprotocol/sdk/types.js';
import * as z from 'zod';
import type { Environment, McpServer } from '../config/schema.ts';
import { Mistake, messageOf } from '../errors.ts';
import { wellFormedArguments } from '../models/model.ts';
import { clip, oneLine } from '../text/clip.ts';
import { Output } from '../workspace/output.ts';
import { markedForReaping } from '../workspace/reaper.ts';
import { defineTool, type Tool, ToolError } from './tool.ts';

const START_MS = 60_000;
const MAX_RESULT_CHARS = 24_000;
const MAX_DESCRIPTION_CHARS = 1000;

export interface McpSetting {
  /** Where a server is started. */
  cwd: string;
  /** The user's environment, from which a server gets only the variables that the config names. */
  env: Environment;
  signal: AbortSignal;
  timeoutMs: number;
}

export interface McpConnection {
  tools: Tool[];
  close(): Promise<void>;
}

/** Connects to a server, and offers its tools and resources as `NAME_tool`. Throws a `Mistake` if it does not start. */
export async function connectMcp(name: string, server: McpServer, setting: McpSetting): Promise<McpConnection> {
  const client = new Client({ name: 'harness', version: '1' });
  const said = new Output(2000);
  const marked = markedForReaping();
  const transport = transportTo(name, server, setting, said, marked.env);
  const close = () => client.close().finally(marked.kill);
  try {
    await client.connect(transport, { timeout: START_MS, signal: AbortSignal.any([setting.signal]) });
    const offered = [
      ...(await toolsOf(client, setting)),
      ...(client.getServerCapabilities()?.resources ? [resourcesOf(client, setting)] : []),
    ];
    const unknown = server.tools?.find((wanted) => !offered.some((tool) => tool.name === wanted));
    if (unknown) throw new Error(`it has no tool ${unknown}, only ${offered.map((tool) => tool.name).join(', ')}`);
    const tools = offered.filter((tool) => server.tools?.includes(tool.name) ?? true);
    return {
      tools: tools.map((tool) => ({ ...tool, name: `${name}_${tool.name}`.replace(/[^\w-]/g, '_') })),
      close,
    };
  } catch (error) {
    await close();
    const cause = error instanceof Error && error.cause ? ` (${messageOf(error.cause)})` : '';
    throw new Mistake(
      `The MCP server "${name}" could not be used: ${oneLine(messageOf(error), 300)}${cause}. Correct mcp.${name} in the config.\n${said}`.trim(),
    );
  }
}

function transportTo(
  name: string,
  server: McpServer,
  { cwd, env }: McpSetting,
  said: Output,
  mark: Record<string, string>,
): Transport {
  const required = (variable: string) => {
    const value = env[variable];
    if (value === undefined) throw new Mistake(`${variable} is not set, and the MCP server "${name}" needs it.`);
    return value;
  };
  if ('url' in server) {
    const headers = server.tokenEnv ? { authorization: `Bearer ${required(server.tokenEnv)}` } : undefined;
    return new StreamableHTTPClientTransport(new URL(server.url), { requestInit: { headers } });
  }
  const variables = [...['PATH', 'HOME'].filter((each) => env[each]), ...server.env].map((each) => [
    each,
    required(each),
  ]);
  const transport = new StdioClientTransport({
    command: 'bash',
    args: ['-c', server.command],
    cwd,
    env: { ...Object.fromEntries(variables), ...mark },
    stderr: 'pipe',
  });
  transport.stderr?.on('data', (chunk: Buffer) => said.add(chunk));
  return transport;
}

async function toolsOf(client: Client, setting: McpSetting): Promise<Tool[]> {
  if (!client.getServerCapabilities()?.tools) return [];
  const listed = await allPages(async (cursor) =>
    client.listTools({ cursor }).then(({ tools, nextCursor }) => [tools, nextCursor]),
  );
  return listed.map(({ name, description = name, inputSchema: { $schema: _, ...schema } }) => ({
    name,
    description: clip(description, MAX_DESCRIPTION_CHARS),
    schema: { properties: {}, ...schema },
    async call(json) {
      const args = wellFormedArguments(json);
      if (!args) return { text: 'The arguments are not a whole JSON object. Send the call again.', isError: true };
      try {
        const result = CallToolResultSchema.parse(
          await client.callTool({ name, arguments: args }, undefined, bounds(setting)),
        );
        const text =
          result.content.map(textOf).join('\n') || (JSON.stringify(result.structuredContent) ?? 'No result.');
        return { text: clip(text, MAX_RESULT_CHARS), isError: result.isError };
      } catch (error) {
        return { text: failure(error, setting).message, isError: true };
      }
    },
  }));
}

function resourcesOf(client: Client, setting: McpSetting): Tool {
  const list = async () => {
    const all = await allPages(async (cursor) =>
      client.listResources({ cursor }, bounds(setting)).then(({ resources, nextCursor }) => [resources, nextCursor]),
    );
    return all.map(({ uri, name, description }) => `${uri}: ${oneLine(description ?? name)}`);
  };
  const read = async (uri: string) =>
    (await client.readResource({ uri }, bounds(setting))).contents.map((resource) =>
      textOf({ type: 'resource', resource }),
    );
  return defineTool({
    name: 'resources',
    description: "Lists this server's documents, or reads the one at `uri`.",
    args: z.object({ uri: z.string().optional() }),
    async run({ uri }) {
      const lines = await (uri ? read(uri) : list()).catch((error: unknown) => Promise.reject(failure(error, setting)));
      return clip(lines.join('\n'), MAX_RESULT_CHARS) || 'There is nothing.';
    },
  });
}

const bounds = ({ signal, timeoutMs }: McpSetting) => ({ signal: AbortSignal.any([signal]), timeout: timeoutMs });

function failure(error: unknown, { signal }: McpSetting): ToolError {
  signal.throwIfAborted();
  return new ToolError(`The server failed: ${oneLine(messageOf(error), 500)}`);
}

async function allPages<Item>(page: (cursor?: string) => Promise<[Item[], string | undefined]>): Promise<Item[]> {
  const items: Item[] = [];
  const seen = new Set<string | undefined>();
  for (let cursor: string | undefined; !seen.has(cursor); ) {
    seen.add(cursor);
    const [more, next] = await page(cursor);
    items.push(...more);
    cursor = next;
  }
  return items;
}

function textOf(block: ContentBlock): string {
  if (block.type === 'text') return block.text;
  if (block.type === 'resource_link') return `${block.uri}: ${block.name}`;
  return block.type === 'resource' && 'text' in block.resource
    ? block.resource.text
    : `[${block.type} that is not text]`;
}
