import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import type { McpServer } from '../../config/schema.ts';
import { UsageError } from '../../errors.ts';
import { directShell, type ShellOptions } from '../../process/shell.ts';

/** What a server gets of the user's environment, besides the variables that the config names. */
const BASIC_VARIABLES = ['HOME', 'LOGNAME', 'PATH', 'SHELL', 'TERM', 'USER'];

/** The transport to one MCP server, over HTTP or standard input and output. */
export interface Channel {
  transport: Transport;
  /** What the server has written to standard error, if the harness started it. */
  errorOutput(): string;
  close(): Promise<void>;
}

export async function openChannel(
  name: string,
  server: McpServer,
  { cwd, env, signal }: ShellOptions,
): Promise<Channel> {
  const required = (variable: string) => {
    const value = env[variable];
    if (value !== undefined) return value;
    throw new UsageError(`${variable} is not set, and the MCP server "${name}" needs it.`);
  };
  if ('url' in server) {
    const headers = server.tokenEnv
      ? { authorization: `Bearer ${required(server.tokenEnv)}` }
      : undefined;
    const transport = new StreamableHTTPClientTransport(new URL(server.url), {
      requestInit: { headers },
    });
    return { transport, errorOutput: () => '', close: async () => {} };
  }

  const names = [...BASIC_VARIABLES.filter((each) => env[each]), ...server.env];
  const variables = Object.fromEntries(names.map((each) => [each, required(each)]));
  const shell = directShell({ cwd, env: variables, signal });
  const child = await shell.start(server.command);
  // The SDK's client transport would start the process itself, outside our process handling. Its
  // server transport speaks the same protocol over any two streams.
  const transport = new StdioServerTransport(child.stdout, child.stdin);
  child.ended.then(() => transport.close());
  return { transport, errorOutput: child.errorOutput, close: shell.close };
}
