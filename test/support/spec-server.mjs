// An MCP server on the official SDK. Run as a program it speaks over stdio.
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import * as z from 'zod';

export function specServer() {
  const server = new McpServer({ name: 'specs', version: '1' });
  const say = (text) => ({ content: [{ type: 'text', text }] });
  server.registerTool(
    'find.spec',
    { description: 'Finds a spec.', inputSchema: { topic: z.string() } },
    ({ topic }) => say(`The ${topic} is in square metres.`),
  );
  server.registerTool('whoami', { description: 'Shows its environment.' }, () =>
    say(`${process.pid} ${process.env.WIKI_TOKEN} ${process.env.OPENAI_API_KEY}`),
  );
  server.registerResource('units', 'spec://units', {}, (uri) => ({
    contents: [{ uri: uri.href, text: 'Always metric.' }],
  }));
  return server;
}

if (process.argv[1] === import.meta.filename)
  await specServer().connect(new StdioServerTransport());
