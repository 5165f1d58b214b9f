import type { Message } from '../../../record/transcript.ts';
import type { ToolDefinition } from '../../protocols/protocol.ts';
import type { BilledUsage } from '../../protocols/usage.ts';
import {
  type CliEvent,
  type Failure,
  partsOf,
  type Session,
  type TextWithPictures,
} from '../driver.ts';
import type { JsonProcess } from '../json-process.ts';
import { failureOf } from './failure.ts';
import { type Counts, Output, type RateLimit, type Result, type StreamEvent } from './messages.ts';
import { ToolServer } from './tool-server.ts';

const OVERAGE =
  "Claude Code has used up your plan's allowance, and is drawing on extra usage, which is billed.";

/** One `claude -p`, spoken to in stream-json. */
export class ClaudeCodeSession implements Session {
  readonly #child: JsonProcess;
  readonly #tools: ToolServer;
  /** The reply that is arriving. An `assistant` message's own counts are not final. */
  #stream: { counts: Counts[]; failure?: Failure } | undefined;
  #error: string | undefined;
  #limit: RateLimit | undefined;

  constructor(child: JsonProcess, tools: ToolDefinition[]) {
    this.#child = child;
    this.#tools = new ToolServer(child, tools);
  }

  async say(message: TextWithPictures): Promise<void> {
    const content = partsOf(message, {
      text: (text) => ({ type: 'text', text }),
      picture: ({ data, mediaType }) => ({
        type: 'image',
        source: { type: 'base64', media_type: mediaType, data },
      }),
    });
    // `client_composed` keeps the text as text: `@path` reads no file, and `/name` runs nothing.
    this.#child.write({
      type: 'user',
      client_composed: true,
      message: { role: 'user', content },
    });
  }

  async answer(message: Message): Promise<void> {
    // What is said while a call waits goes to the model with the results.
    if (message.text) await this.say(message);
    this.#tools.answer(message.results);
  }

  async listen(): Promise<CliEvent[]> {
    const events = this.#eventsIn(await this.#child.read(Output));
    // The CLI asks for a reply's first call while the rest is still arriving.
    const calls = this.#stream ? [] : this.#tools.awaited;
    return calls.length > 0 ? [...events, { type: 'calls', calls, isCounted: true }] : events;
  }

  stop(): Promise<void> {
    return this.#child.stop();
  }

  #eventsIn(output: Output): CliEvent[] {
    switch (output.type) {
      case 'system':
        return this.#checkTools(output.tools);
      case 'control_request':
        this.#tools.serve(output);
        return [];
      case 'stream_event':
        return this.#follow(output.event);
      case 'assistant':
        this.#error = output.error;
        if (output.error) return [];
        for (const block of output.message.content) this.#tools.expect(block);
        return output.message.content.flatMap(({ text }) => (text ? { type: 'text', text } : []));
      case 'rate_limit_event':
        this.#limit = output.rate_limit_info;
        return this.#limit.isUsingOverage ? [{ type: 'warning', message: OVERAGE }] : [];
      case 'result':
        this.#tools.startReply();
        return [...this.#endStream(), this.#endOfTurn(output)];
    }
  }

  /** The CLI goes on without a server that failed, and an administrator's settings can add tools. */
  #checkTools(offered: string[]): CliEvent[] {
    const { names } = this.#tools;
    const missing = names.filter((name) => !offered.includes(name));
    const extra = offered.filter((name) => !names.includes(name));
    if (missing.length + extra.length === 0) return [];
    const message =
      extra.length > 0
        ? `it offers tools that are not the harness's: ${extra.join(', ')}`
        : `it does not offer the harness's tools: ${missing.join(', ')}`;
    return [{ type: 'failed', failure: { kind: 'invalid', message } }];
  }

  #follow(event: StreamEvent): CliEvent[] {
    if (event.type === 'message_stop') return this.#endStream();
    if (event.type === 'message_start') {
      const abandoned = this.#endStream();
      this.#stream = { counts: [event.message.usage ?? {}] };
      this.#tools.startReply();
      return abandoned;
    }
    if (!this.#stream) return [];
    const { stop_reason, stop_details } = event.delta;
    this.#stream.counts.push(event.usage ?? {});
    if (stop_reason === 'refusal')
      this.#stream.failure = {
        kind: 'refusal',
        message: stop_details?.explanation ?? 'no reason given',
      };
    if (stop_reason === 'model_context_window_exceeded')
      this.#stream.failure = { kind: 'overflow', message: 'the context window is full' };
    return [];
  }

  #endStream(): CliEvent[] {
    if (!this.#stream) return [];
    const { counts, failure } = this.#stream;
    this.#stream = undefined;
    const usage: CliEvent = { type: 'usage', usage: usageOf(counts) };
    return failure ? [usage, { type: 'failed', failure }] : [usage];
  }

  #endOfTurn(result: Result): CliEvent {
    const [error, limit] = [this.#error, this.#limit];
    this.#error = undefined;
    if (!result.is_error) return { type: 'turn-ended' };
    if (error === 'max_output_tokens') return { type: 'turn-ended', cutOff: true };
    return { type: 'failed', failure: failureOf(result, error, limit) };
  }
}

/** A stream's counts are cumulative, and one that is left out is unchanged. */
function usageOf(counts: Counts[]): BilledUsage {
  const last = (pick: (each: Counts) => number | undefined) =>
    counts.map(pick).findLast((count) => count !== undefined) ?? 0;
  const cacheRead = last((each) => each.cache_read_input_tokens);
  const cacheWrite = last((each) => each.cache_creation_input_tokens);
  return {
    input: last((each) => each.input_tokens) + cacheRead + cacheWrite,
    cacheRead,
    cacheWrite,
    output: last((each) => each.output_tokens),
    reasoning: last((each) => each.output_tokens_details?.thinking_tokens),
    cachedForAnHour: last((each) => each.cache_creation?.ephemeral_1h_input_tokens) > 0,
  };
}
