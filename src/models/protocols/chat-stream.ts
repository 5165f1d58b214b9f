import { randomBytes } from 'node:crypto';
import type {
  ChatCompletionChunk,
  ChatCompletionMessageParam,
} from 'openai/resources/chat/completions';
import type { CompletionUsage } from 'openai/resources/completions';
import type { Usage } from '../../record/spend.ts';
import { isRecord } from '../../text/validate.ts';
import { cutShort, ProviderError } from '../provider-error.ts';
import { NOTHING_SAID, type Reply, wellFormedArguments } from './protocol.ts';

/** The fields whose text arrives in pieces. Any other is a label, which some servers repeat in every chunk. */
const PIECEMEAL = /^(content|refusal|text|summary)$|reasoning|thinking/;

type Fields = Record<string, unknown>;

interface PartialCall {
  index?: number;
  id: string;
  name: string;
  json: string;
  /** A server's own fields, such as a thought signature, which it wants back. */
  extra: Fields;
}

/** Joins a stream's chunks into a reply, and the message to replay with every field that the server added. */
export async function assembleChat(
  chunks: AsyncIterable<ChatCompletionChunk>,
): Promise<{ reply: Reply; assistant: ChatCompletionMessageParam }> {
  const fields: Fields = {};
  const partial: PartialCall[] = [];
  let finish: string | undefined;
  let counts: CompletionUsage | undefined;
  let isClosed = false;
  for await (const chunk of chunks) {
    const [choice] = chunk.choices ?? [];
    const { tool_calls, role: _, ...delta } = choice?.delta ?? {};
    merge(fields, delta);
    for (const call of tool_calls ?? []) extend(partial, call);
    counts = chunk.usage ?? counts;
    finish = choice?.finish_reason || finish;
    // Some servers give no finish reason, and others count in every chunk. A count with no choice only comes last.
    isClosed = !choice && Boolean(chunk.usage?.completion_tokens);
  }
  const usage = usageOf(counts);
  if (!finish && !isClosed) throw Object.assign(cutShort(), { usage: counts && usage });
  if (finish === 'content_filter' || fields.refusal)
    throw new ProviderError('refusal', String(fields.refusal || 'content filter'), usage);
  if (finish === 'error' || finish === 'insufficient_system_resource')
    throw new ProviderError('transient', `the reply ended in ${finish}`, usage);

  const cutOff = finish === 'length';
  const text = String(fields.content ?? '').toWellFormed();
  const calls = partial.map(withOwnId);
  const said =
    calls.length > 0
      ? { content: text, tool_calls: calls.map(replayed) }
      : { content: text || NOTHING_SAID };
  return {
    reply: {
      text,
      calls: cutOff ? [] : calls.map(({ id, name, json }) => ({ id, name, arguments: json })),
      usage,
      cutOff,
    },
    assistant: { ...fields, role: 'assistant', ...said },
  };
}

function merge(fields: Fields, delta: object): void {
  for (const [name, more] of Object.entries(delta)) {
    const before = fields[name];
    if (typeof before === 'string' && typeof more === 'string') {
      fields[name] = PIECEMEAL.test(name) ? before + more : more || before;
    } else if (Array.isArray(more))
      fields[name] = more.reduce(withItem, Array.isArray(before) ? before : []);
    else if (more !== null) fields[name] = more;
  }
}

/** A piece of reasoning continues the item before it when both have one type and index. A signature covers the whole. */
function withItem(items: unknown[], item: unknown): unknown[] {
  const last = items.at(-1);
  const continues =
    isRecord(last) && isRecord(item) && last.type === item.type && last.index === item.index;
  if (continues && /^reasoning\.(text|summary)$/.test(String(item.type))) merge(last, item);
  else items.push(item);
  return items;
}

/** A delta continues the call with its index, or without one the last call, unless it starts another. */
function extend(calls: PartialCall[], delta: ChatCompletionChunk.Choice.Delta.ToolCall): void {
  const { index, id, function: part, type: _, ...extra } = delta;
  const json = isRecord(part?.arguments) ? JSON.stringify(part.arguments) : (part?.arguments ?? '');
  let call = calls.findLast((each) => typeof index !== 'number' || each.index === index);
  if (!call || (part?.name && startsAnother(call, id, json))) {
    call = { index, id: '', name: '', json: '', extra: {} };
    calls.push(call);
  }
  call.id ||= id ?? '';
  call.name ||= part?.name ?? '';
  call.json += json;
  merge(call.extra, extra);
}

/** Some servers repeat a call's name in every piece, and others give every call one index and no id. */
function startsAnother(call: PartialCall, id: string | undefined, json: string): boolean {
  if (id && call.id && id !== call.id) return true;
  return json.startsWith('{') && call.json !== '' && wellFormedArguments(call.json) !== undefined;
}

/** Results find their calls by id, which a server may have left out or used twice. */
function withOwnId(call: PartialCall, at: number, calls: PartialCall[]): PartialCall {
  const isOwn = call.id && calls.findIndex(({ id }) => id === call.id) === at;
  return isOwn ? call : { ...call, id: `call_${randomBytes(8).toString('hex')}` };
}

const replayed = ({ id, name, json, extra }: PartialCall) => ({
  ...extra,
  id,
  type: 'function' as const,
  function: { name, arguments: json && wellFormedArguments(json) ? json.toWellFormed() : '{}' },
});

const usageOf = (usage: CompletionUsage | undefined): Usage => ({
  input: usage?.prompt_tokens ?? 0,
  cacheRead: usage?.prompt_tokens_details?.cached_tokens ?? 0,
  cacheWrite: usage?.prompt_tokens_details?.cache_write_tokens ?? 0,
  // Gemini leaves its thinking out of the completion, and bills it all the same.
  output: Math.max(
    usage?.completion_tokens ?? 0,
    (usage?.total_tokens ?? 0) - (usage?.prompt_tokens ?? 0),
  ),
  reasoning: usage?.completion_tokens_details?.reasoning_tokens ?? 0,
});
