import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { type Json, WIRES } from '../../test/support/protocols.ts';
import type { Reply } from '../../test/support/provider.ts';

export interface Asked {
  /** From sending the last reply to this request's last byte, which excludes the server's work. */
  waitedMs: number;
  /** When its last byte came. */
  at: number;
  bytes: number;
  /** `plan` for a context whose tool is `submit_plan`. */
  handoff?: string;
  /** The latest tool result, as JSON. */
  result: string;
}

/**
 * A loopback model that answers any agent at once. Unlike the tests' provider, it does not validate
 * the history.
 */
export async function startInstantModel(respond: (asked: Asked) => Reply) {
  let repliedAt = 0;
  const server = createServer(async (incoming, response) => {
    const raw = await buffer(incoming);
    const at = performance.now();
    const api = /^\/v1\/(messages|responses)\b/.exec(incoming.url ?? '')?.[1] as
      | 'messages'
      | 'responses'
      | undefined;
    if (!api || incoming.method !== 'POST') return void response.writeHead(404).end();

    const body = JSON.parse(raw.toString());
    const handoff = /"name":"submit_(\w+)"/.exec(JSON.stringify(body.tools))?.[1];
    const latest =
      api === 'messages' ? body.messages.at(-1) : body.input.findLast((item: Json) => item.output);
    const result = JSON.stringify(latest ?? '');
    const { text, calls = [] } = respond({
      waitedMs: at - repliedAt,
      at,
      bytes: raw.length,
      handoff,
      result,
    });
    const answer = {
      text,
      calls: calls.map(({ name, args }) => ({ name, json: JSON.stringify(args) })),
      usage: { input: Math.ceil(raw.length / 4), cached: 0, output: 50, reasoning: 10 },
      cutOff: false,
      refused: false,
    };
    const events = WIRES[api].events(answer, {});
    const frames = events
      .map((event) => `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`)
      .join('');
    repliedAt = performance.now();
    response.writeHead(200, { 'content-type': 'text/event-stream' }).end(frames);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
