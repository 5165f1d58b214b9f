import type { Effort } from '../../config/schema.ts';
import type { Usage } from '../../record/spend.ts';
import type { Message, ToolCall } from '../../record/transcript.ts';
import { estimateTokens } from '../../text/clip.ts';
import { isRecord, jsonIn } from '../../text/validate.ts';
import type { Endpoint } from '../endpoint.ts';

export interface ToolDefinition {
  name: string;
  description: string;
  schema: { type: 'object'; [keyword: string]: unknown };
}

/** What stays fixed for a whole conversation. Changing any of it would void the cache and the reasoning so far. */
export interface Opening {
  system: string;
  tools: ToolDefinition[];
  effort: Effort;
  /** Conversations that open alike share this, which routes them to one cache. */
  cacheKey: string;
}

export interface Reply {
  text: string;
  calls: ToolCall[];
  usage: Usage;
  /** It ran out of output tokens. Its calls are withheld, and the exchange is not added to the history. */
  cutOff: boolean;
}

export interface SendOptions {
  signal: AbortSignal;
  /** Asks for text only. */
  toolsOff?: boolean;
}

/**
 * An append-only history in a protocol's own form, reasoning included. A message and its reply are added together
 * once the reply is whole, so after a `ProviderError` the same message, or another, can be sent in its place.
 */
export interface Conversation {
  send(message: Message, options: SendOptions): Promise<Reply>;
}

/** A protocol: starts conversations with one model. */
export type Protocol = (endpoint: Endpoint) => (opening: Opening) => Conversation;

/** Stands in for a reply that holds nothing to replay, since services refuse an empty turn. */
export const NOTHING_SAID = '…';

/** A call's arguments, if they are a whole object. Some servers refuse a history that holds broken ones. */
export function wellFormedArguments(json: string): Record<string, unknown> | undefined {
  const value = jsonIn(json || '{}', (_, field) =>
    typeof field === 'string' ? field.toWellFormed() : field,
  );
  return isRecord(value) ? value : undefined;
}

/** A server that counts nothing must not slip past the budget and the context limit, so its tokens are estimated. */
export function withEstimatedUsage(reply: Reply, request: object, answer: object): Reply {
  const estimate = (value: object) => estimateTokens(JSON.stringify(value));
  const { input, output } = reply.usage;
  return {
    ...reply,
    usage: {
      ...reply.usage,
      input: input || estimate(request),
      output: output || estimate(answer),
    },
  };
}
