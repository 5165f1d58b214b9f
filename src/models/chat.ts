import { randomBytes } from 'node:crypto';
import OpenAI from 'openai';
import type { ChatCompletionChunk, ChatCompletionMessageParam } from 'openai/resources/chat/completions';
import type { Usage } from '../record/spend.ts';
import type { Message } from '../record/transcript.ts';
import { estimateTokens } from '../text/clip.ts';
import { cutShort, Fault } from './fault.ts';
import { type Protocol, type Reply, wellFormedArguments } from './model.ts';
import { clientOptions } from './transport.ts';

/** Modest, since some servers refuse a request whose prompt and output could together pass their window. */
const MAX_OUTPUT_TOKENS = 16_000;

/** Chat Completions, for compatible servers. It sends only what all of them accept. */
export const chat: Protocol = (endpoint) => {
  const client = new OpenAI(clientOptions(endpoint));
  return ({ system, tools }) => {
    const history: ChatCompletionMessageParam[] = [{ role: 'system', content: system }];
    const fixed = {
      model: endpoint.model,
      tools: tools.map(({ name, description, schema }) => ({
        type: 'function' as const,
        function: { name, description, parameters: schema },
      })),
      max_tokens: endpoint.maxOutputTokens ?? MAX_OUTPUT_TOKENS,
      stream_options: { include_usage: true },
    };
    return {
      async send(message, { signal, toolsOff }) {
        const turn = chatMessages(message);
        const request = {
          ...fixed,
          messages: [...history, ...turn],
          ...(toolsOff && { tool_choice: 'none' as const }),
        };
        const { reply, assistant } = await assembleChat(
          await client.chat.completions.create({ ...request, stream: true }, { signal }),
        );
        if (!reply.cutOff) history.push(...turn, assistant);
        if (reply.usage.input > 0) return reply;
        // A server that counts nothing must not slip past the token and context limits.
        const [input, output] = [estimateTokens(JSON.stringify(request)), estimateTokens(JSON.stringify(assistant))];
        return { ...reply, usage: { ...reply.usage, input, output } };
      },
    };
  };
};

const chatMessages = ({ results, text }: Message): ChatCompletionMessageParam[] => [
  ...results.map(({ id, text }) => ({ role: 'tool' as const, tool_call_id: id, content: text })),
  ...(text ? [{ role: 'user' as const, content: text }] : []),
];

type CallDelta = ChatCompletionChunk.Choice.Delta.ToolCall;

interface PartialCall {
  index?: number;
  id: string;
  name: string;
  json: string;
  /** A server's own fields, such as a thought signature, which it wants back. */
  extra: object;
}

/** Joins a stream's chunks into a reply, and the message to replay with every field that the server added. */
export async function assembleChat(
  chunks: AsyncIterable<ChatCompletionChunk>,
): Promise<{ reply: Reply; assistant: ChatCompletionMessageParam }> {
  const fields: Record<string, unknown> = {};
  const partial: PartialCall[] = [];
  let finish: string | undefined;
  let counts: OpenAI.CompletionUsage | undefined;
  for await (const chunk of chunks) {
    counts = chunk.usage ?? counts;
    const [choice] = chunk.choices ?? [];
    finish = choice?.finish_reason || finish;
    const { tool_calls, role: _, ...delta } = choice?.delta ?? {};
    for (const [name, value] of Object.entries(delta)) if (value !== null) fields[name] = joined(fields[name], value);
    for (const call of tool_calls ?? []) extend(partial, call);
  }
  // Some servers give no finish reason, but their usage chunk still comes last.
  if (!finish && !counts) throw cutShort();

  const usage = usageOf(counts);
  if (finish === 'content_filter' || fields.refusal)
    throw new Fault('refusal', String(fields.refusal ?? 'content filter'), usage);
  if (finish === 'error' || finish === 'insufficient_system_resource')
    throw new Fault('transient', `the reply ended in ${finish}`, usage);
  const cutOff = finish === 'length';
  const text = String(fields.content ?? '').toWellFormed();
  for (const call of partial) call.id ||= `call_${randomBytes(8).toString('hex')}`;
  const replayed = partial.map(({ id, name, json, extra }) => ({
    ...extra,
    id,
    type: 'function' as const,
    function: { name, arguments: json && wellFormedArguments(json) ? json.toWellFormed() : '{}' },
  }));
  return {
    reply: {
      text,
      calls: cutOff ? [] : partial.map(({ id, name, json }) => ({ id, name, arguments: json })),
      usage,
      cutOff,
    },
    assistant: { ...fields, role: 'assistant', content: text, ...(replayed.length > 0 && { tool_calls: replayed }) },
  };
}

function joined(before: unknown, more: unknown): unknown {
  if (typeof before === 'string' && typeof more === 'string') return before + more;
  return Array.isArray(before) && Array.isArray(more) ? [...before, ...more] : more;
}

/** A delta continues the call with its index, or without one the last call, unless it brings a new id or name. */
function extend(calls: PartialCall[], { index, id, function: part, type: _, ...extra }: CallDelta): void {
  let call = calls.findLast((each) => index === undefined || each.index === index);
  const isNew = id ? Boolean(call?.id) && call?.id !== id : index === undefined && Boolean(part?.name);
  if (!call || isNew) {
    call = { index, id: '', name: '', json: '', extra: {} };
    calls.push(call);
  }
  call.id ||= id ?? '';
  call.name ||= part?.name ?? '';
  call.json += part?.arguments ?? '';
  Object.assign(call.extra, extra);
}

const usageOf = (usage: OpenAI.CompletionUsage | undefined): Usage => ({
  input: usage?.prompt_tokens ?? 0,
  cacheRead: usage?.prompt_tokens_details?.cached_tokens ?? 0,
  cacheWrite: usage?.prompt_tokens_details?.cache_write_tokens ?? 0,
  output: usage?.completion_tokens ?? 0,
  reasoning: usage?.completion_tokens_details?.reasoning_tokens ?? 0,
});
