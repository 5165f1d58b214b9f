import { setImmediate as nextTick } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { APIS } from '../support/models.ts';
import { type Answer, type Api, type Json, WIRES } from '../support/protocols.ts';
import { framed, type Sender, wire } from '../support/wire.ts';

const SEEDED = { seed: 20_261_220, numRuns: 60 };
const USAGE = { input: 900, cached: 300, output: 40, reasoning: 0 };

const text = fc.string({
  unit: fc.constantFrom(...'ab {}"\\\n\u2028é漢😀', 'data: ', '[DONE]'),
  maxLength: 60,
});
const answers = fc.record<Answer>({
  text: text.map((each) => `>${each}`),
  calls: fc.array(
    fc.record({
      name: fc.constantFrom('echo', 'read'),
      json: text.map((each) => JSON.stringify({ text: each })),
    }),
    { maxLength: 3 },
  ),
  cutOff: fc.boolean(),
  refused: fc.constant(false),
  usage: fc.constant(USAGE),
});
const sizes = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1, maxLength: 40 });

/** Where an event holds a piece of text or of arguments, if it does. */
function pieceIn(event: Json): [Json, string] | undefined {
  const delta = event.delta ?? event.choices?.[0].delta;
  const holder = delta?.tool_calls?.[0].id ? undefined : (delta?.tool_calls?.[0].function ?? delta);
  const key = ['text', 'partial_json', 'content', 'arguments'].find((each) => holder?.[each]);
  return key ? [holder, key] : undefined;
}

/** The same events with each piece cut in two, even inside a character. */
const recut = (events: Json[], cuts: number[]): Json[] =>
  events.flatMap((event, at) => {
    const [holder, key] = pieceIn(event) ?? [];
    if (!key) return [event];
    const whole: string = holder[key];
    const cut = (cuts[at % cuts.length] ?? 0) % whole.length;
    return [whole.slice(0, cut), whole.slice(cut)].map((piece) => {
      holder[key] = piece;
      return structuredClone(event);
    });
  });

const streamOf = (api: Api, answer: Answer, cuts: number[]): string =>
  framed(recut(WIRES[api].events(answer, {}), cuts));

const inPackets =
  (bytes: Buffer, lengths: number[]): Sender =>
  async (response) => {
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    let at = 0;
    for (const length of lengths) {
      response.write(bytes.subarray(at, at + length));
      at += length;
      await nextTick();
    }
    response.end(bytes.subarray(at));
  };

describe.each(APIS)('%s', (api) => {
  test('the reply is the same however it is split into deltas and packets', async () => {
    const { send } = await wire(api);
    const property = fc.asyncProperty(
      answers,
      sizes,
      fc.constantFrom('\n', '\r\n'),
      async (answer, cuts, lineEnd) => {
        const bytes = Buffer.from(streamOf(api, answer, cuts).replaceAll('\n', lineEnd));
        expect(await send(inPackets(bytes, cuts))).toMatchObject({
          text: answer.text,
          calls: answer.cutOff
            ? []
            : answer.calls.map(({ name, json }) => ({ name, arguments: json })),
          cutOff: answer.cutOff,
          usage: { input: 900, cacheRead: 300, output: 40 },
        });
      },
    );
    await fc.assert(property, SEEDED);
  });

  test('a stream cut off at any byte or event is a retryable error, and is not added to the history', async () => {
    const { fault, replayed } = await wire(api);
    const property = fc.asyncProperty(
      answers,
      sizes,
      fc.nat(),
      fc.boolean(),
      async (answer, cuts, end, atEvent) => {
        const bytes = Buffer.from(streamOf(api, answer, cuts).trimEnd());
        const length = atEvent
          ? bytes.lastIndexOf('\n\n', end % bytes.length) + 2
          : end % bytes.length;
        expect((await fault(inPackets(bytes.subarray(0, length), []))).kind).toBe('transient');
      },
    );
    await fc.assert(property, SEEDED);
    expect(await replayed()).toEqual([]);
  });
});
