import * as z from 'zod';
import { dataUrlOf } from '../../../picture.ts';
import type { Usage } from '../../../record/spend.ts';
import type { Message, ToolResult } from '../../../record/transcript.ts';
import type { Opening } from '../../protocols/protocol.ts';
import {
  CLIENT_NAME,
  type CliEvent,
  partsOf,
  type Session,
  type TextWithPictures,
} from '../driver.ts';
import type { JsonProcess } from '../json-process.ts';
import { Client } from './client.ts';
import { failureOf, isCutOff } from './failure.ts';
import {
  Output,
  ThreadStarted,
  type Tokens,
  type TurnError,
  TurnStarted,
  type Window,
} from './messages.ts';
import { withoutUsersAdditions } from './settings.ts';

/** How long closing waits for the last request's tokens. */
const FLUSH_MS = 5000;
/** Items that mean that a tool of Codex's own is at work, which no setting should allow. */
const OWN_TOOLS = ['commandExecution', 'fileChange', 'mcpToolCall', 'webSearch', 'imageView'];

/** One `codex app-server`, with one thread. */
export class CodexSession implements Session {
  readonly #child: JsonProcess;
  readonly #client: Client;
  readonly #model: string;
  readonly #opening: Opening;
  #threadId: string | undefined;
  #turnId: string | undefined;
  /** The id of the request for each call that waits. */
  readonly #waiting = new Map<string, string | number>();
  #total: Tokens | undefined;
  #windows: { primary?: Window; secondary?: Window } = {};

  constructor(child: JsonProcess, model: string, opening: Opening) {
    this.#child = child;
    this.#client = new Client(child);
    this.#model = model;
    this.#opening = opening;
  }

  async say(message: TextWithPictures): Promise<void> {
    this.#threadId ??= await this.#startThread();
    const { turn } = await this.#client.request('turn/start', TurnStarted, {
      threadId: this.#threadId,
      effort: this.#opening.effort,
      input: inputOf(message),
    });
    this.#turnId = turn.id;
  }

  async answer(message: Message): Promise<void> {
    if (message.text) {
      await this.#client.request('turn/steer', z.unknown(), {
        threadId: this.#threadId,
        expectedTurnId: this.#turnId,
        input: inputOf(message),
      });
    }
    for (const result of message.results) this.#respond(result);
  }

  async listen(): Promise<CliEvent[]> {
    const event = this.#eventIn(await this.#child.read(Output));
    return event ? [event] : [];
  }

  /** Codex counts a request's tokens only once all of its calls are answered. */
  async flushUsage(): Promise<Usage | undefined> {
    const timer = setTimeout(() => this.stop(), FLUSH_MS);
    try {
      for (;;) {
        for (const id of this.#waiting.keys())
          this.#respond({ id, text: 'Ended.', isError: false });
        const [event] = await this.listen();
        if (event?.type === 'usage') return event.usage;
        if (event?.type === 'turn-ended' || event?.type === 'failed') return undefined;
      }
    } catch {
      // The process is gone, as after Ctrl-C. That must not hide why the context is being closed.
      return undefined;
    } finally {
      clearTimeout(timer);
    }
  }

  stop(): Promise<void> {
    return this.#child.stop();
  }

  async #startThread(): Promise<string> {
    const { cwd } = this.#child;
    const tools = this.#opening.tools.map(({ name, description, schema }) => ({
      type: 'function',
      name,
      description,
      inputSchema: schema,
    }));
    await this.#client.initialize();
    const { thread } = await this.#client.request('thread/start', ThreadStarted, {
      model: this.#model,
      cwd,
      ephemeral: true,
      approvalPolicy: 'never',
      sandbox: 'read-only',
      // With no environment, a tool of Codex's own has no files to act on.
      environments: [],
      baseInstructions: this.#opening.system,
      developerInstructions: '',
      config: await withoutUsersAdditions(this.#client, cwd),
      dynamicTools: [{ type: 'namespace', name: CLIENT_NAME, description: 'Your tools.', tools }],
    });
    return thread.id;
  }

  #respond(result: ToolResult): void {
    const contentItems = partsOf(result, {
      text: (text) => ({ type: 'inputText', text }),
      picture: (picture) => ({ type: 'inputImage', imageUrl: dataUrlOf(picture) }),
    });
    const id = this.#waiting.get(result.id);
    this.#waiting.delete(result.id);
    this.#child.write({ id, result: { success: !result.isError, contentItems } });
  }

  #eventIn(output: Output): CliEvent | undefined {
    switch (output.method) {
      case 'item/tool/call': {
        const { callId: id, tool: name, arguments: args } = output.params;
        this.#waiting.set(id, output.id);
        const call = { id, name, arguments: JSON.stringify(args ?? {}) };
        return { type: 'calls', calls: [call], isCounted: false };
      }
      case 'item/started': {
        const { type } = output.params.item;
        if (!OWN_TOOLS.includes(type)) return undefined;
        const message = `it used a tool that is not the harness's: ${type}`;
        return { type: 'failed', failure: { kind: 'invalid', message } };
      }
      case 'item/completed':
        return { type: 'text', text: output.params.item.text };
      case 'thread/tokenUsage/updated':
        return this.#count(output.params.tokenUsage.total);
      case 'account/rateLimits/updated': {
        const { primary, secondary } = output.params.rateLimits;
        this.#windows = {
          ...this.#windows,
          ...(primary && { primary }),
          ...(secondary && { secondary }),
        };
        return undefined;
      }
      case 'turn/completed':
        return this.#endOfTurn(output.params.turn.status, output.params.turn.error);
      case 'other request':
        this.#child.write({ id: output.id, error: { code: -32601, message: 'Not supported.' } });
        return undefined;
    }
  }

  /** `total` is the thread's so far. It is repeated after a retry, and set to 0 by an overflow. */
  #count(total: Tokens): CliEvent | undefined {
    const before = this.#total;
    const added = (key: keyof Tokens) => total[key] - (before?.[key] ?? 0);
    this.#total = total;
    if (added('inputTokens') <= 0) return undefined;
    const usage = {
      input: added('inputTokens'),
      cacheRead: added('cachedInputTokens'),
      cacheWrite: added('cacheWriteInputTokens'),
      output: added('outputTokens'),
      reasoning: added('reasoningOutputTokens'),
    };
    return { type: 'usage', usage };
  }

  #endOfTurn(status: string, given?: TurnError | null): CliEvent {
    if (status === 'completed') return { type: 'turn-ended' };
    const error = given ?? { message: `the turn was ${status}` };
    if (isCutOff(error)) return { type: 'turn-ended', cutOff: true };
    return { type: 'failed', failure: failureOf(error, Object.values(this.#windows)) };
  }
}

const inputOf = (message: TextWithPictures) =>
  partsOf(message, {
    text: (text) => ({ type: 'text', text }),
    picture: (picture) => ({ type: 'image', url: dataUrlOf(picture) }),
  });
