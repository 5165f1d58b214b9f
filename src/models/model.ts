import type { Effort, Provider } from '../config/schema.ts';
import type { Usage } from '../record/spend.ts';
import type { Message, ToolCall } from '../record/transcript.ts';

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
 * once the reply is whole, so after a `Fault` the same message, or another, can be sent in its place.
 */
export interface Conversation {
  send(message: Message, options: SendOptions): Promise<Reply>;
}

export interface Endpoint extends Provider {
  key?: string;
  model: string;
  idleMs: number;
}

/** A protocol: starts conversations with one model. */
export type Protocol = (endpoint: Endpoint) => (opening: Opening) => Conversation;

/** Some servers refuse a history that holds their own model's broken arguments. */
export function wellFormedArguments(json: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(json || '{}', (_, field) =>
      typeof field === 'string' ? field.toWellFormed() : field,
    );
    return typeof value === 'object' && value !== null && !Array.isArray(value) ? { ...value } : undefined;
  } catch {
    return undefined;
  }
}
