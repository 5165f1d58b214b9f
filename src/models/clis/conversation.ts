import type { AgentCli } from '../../config/agent-clis.ts';
import { promptText } from '../../config/phases.ts';
import type { Config } from '../../config/schema.ts';
import { pictureTokens } from '../../picture.ts';
import { addUsage, NO_USAGE, type Usage } from '../../record/spend.ts';
import { type Message, picturesIn } from '../../record/transcript.ts';
import { estimateTokens, paragraphs } from '../../text/clip.ts';
import type { Conversation, Opening, Reply, SendOptions } from '../protocols/protocol.ts';
import { isRetryable, ProviderError } from '../provider-error.ts';
import type { CliEvent, Failure, Launcher, Session } from './driver.ts';
import { errorFor } from './failures.ts';
import { ProcessLost, RequestRefused } from './json-process.ts';

/**
 * A CLI answers a call to an unknown tool by itself, and asks its model again. After this many
 * requests the harness takes a turn anyway, so that its budget and its alarms apply.
 */
const MAX_REQUESTS_PER_REPLY = 3;

export interface CliModel {
  cli: AgentCli;
  launcher: Launcher;
  config: Pick<Config, 'prompts'>;
  warn(message: string): void;
}

/**
 * A conversation whose history is inside a CLI's process. When the CLI asks for a tool, the request
 * is left unanswered and becomes the reply's call. The next message answers it.
 */
export class CliConversation implements Conversation {
  readonly #model: CliModel;
  readonly #opening: Opening;
  #session: Session | undefined;
  #turn: 'ended' | 'running' | 'waiting' = 'ended';
  #hasReplied = false;
  #hasExited = false;
  /** Said in place of the next message, which repeats one that the CLI already holds. */
  #nudge: string | undefined;
  /** The error after which this conversation cannot go on. */
  #fatal: Failure | undefined;
  #unreported: Usage = NO_USAGE;
  /** The size of the last request that the CLI has counted. */
  #counted: Pick<Usage, 'input' | 'output'>;

  constructor(model: CliModel, opening: Opening) {
    this.#model = model;
    this.#opening = { ...opening, system: paragraphs(opening.system, this.#prompt('agent-cli')) };
    this.#counted = { input: estimateTokens(JSON.stringify(this.#opening)), output: 0 };
  }

  async send(message: Message, { signal, toolsOff }: SendOptions): Promise<Reply> {
    if (this.#fatal) throw this.#errorFor(this.#fatal);
    if (toolsOff && this.#turn === 'running')
      throw new ProviderError('lost', 'the CLI is in the middle of a turn');
    this.#session ??= await this.#model.launcher.start(this.#opening);
    const session = this.#session;
    const stop = () => session.stop();
    signal.addEventListener('abort', stop);
    try {
      signal.throwIfAborted();
      await this.#deliver(session, message);
      const reply = await this.#receive(session, message);
      if ('kind' in reply) throw await this.#afterFailure(reply);
      this.#hasReplied = true;
      // A CLI's tools cannot be switched off. Text beside a call is not what was asked for.
      return toolsOff && reply.calls.length > 0 ? { ...reply, text: '', calls: [] } : reply;
    } catch (error) {
      signal.throwIfAborted();
      if (error instanceof ProcessLost) throw await this.#afterFailure(this.#lossOf(error));
      if (error instanceof RequestRefused)
        throw await this.#afterFailure({ kind: 'invalid', message: error.message });
      throw error;
    } finally {
      signal.removeEventListener('abort', stop);
    }
  }

  async close(): Promise<Usage | undefined> {
    const session = this.#session;
    this.#session = undefined;
    try {
      const late = this.#turn === 'waiting' ? await session?.flushUsage?.() : undefined;
      if (late) this.#unreported = addUsage(this.#unreported, late);
    } finally {
      this.#turn = 'ended';
      await session?.stop();
    }
    return this.#unreported === NO_USAGE ? undefined : this.#takeUsage();
  }

  async #deliver(session: Session, message: Message): Promise<void> {
    const [turn, nudge] = [this.#turn, this.#nudge];
    this.#turn = 'running';
    this.#nudge = undefined;
    if (turn === 'waiting') await session.answer(message);
    else if (turn === 'ended') await session.say(nudge ? { text: nudge } : message);
  }

  async #receive(session: Session, sent: Message): Promise<Reply | Failure> {
    const texts: string[] = [];
    let requests = 0;
    const reply = (rest: Partial<Reply>): Reply => ({
      text: texts.join('\n'),
      calls: [],
      usage: this.#takeUsage(),
      size: this.#counted,
      cutOff: false,
      ...rest,
    });
    while (requests < MAX_REQUESTS_PER_REPLY) {
      for (const event of await session.listen()) {
        switch (event.type) {
          case 'text':
            texts.push(event.text);
            break;
          case 'warning':
            this.#model.warn(event.message);
            break;
          case 'usage':
            requests += 1;
            this.#unreported = { ...event.usage, ...addUsage(this.#unreported, event.usage) };
            this.#counted = { input: event.usage.input, output: event.usage.output };
            break;
          case 'calls':
            this.#turn = 'waiting';
            return reply({ calls: event.calls, size: this.#sizeWith(sent, event) });
          case 'turn-ended':
            this.#turn = 'ended';
            if (event.cutOff) this.#nudge = this.#prompt('cut-off');
            return reply({ cutOff: event.cutOff ?? false });
          case 'failed':
            return event.failure;
        }
      }
    }
    return reply({});
  }

  #sizeWith(sent: Message, { calls, isCounted }: CliEvent & { type: 'calls' }): Reply['size'] {
    if (isCounted) return this.#counted;
    const words = [...sent.results, sent].map(({ text }) => text).join('');
    const added = estimateTokens(words) + pictureTokens(picturesIn(sent));
    return {
      input: this.#counted.input + this.#counted.output + added,
      output: estimateTokens(JSON.stringify(calls)),
    };
  }

  /**
   * Before the first reply no history is lost, so the message is retried, but not after a second
   * exit.
   */
  #lossOf({ why, message }: ProcessLost): Failure {
    const { cli, warn } = this.#model;
    if (this.#hasReplied) {
      warn(`${cli.title} was lost (${message}). A fresh context goes on.`);
      return { kind: 'lost', message };
    }
    const isSecondExit = why === 'exited' && this.#hasExited;
    this.#hasExited ||= why === 'exited';
    return { kind: isSecondExit ? 'invalid' : 'transient', message };
  }

  /** Gets ready for the same message to be sent again, and gives the error to throw. */
  async #afterFailure(failure: Failure): Promise<ProviderError> {
    const error = this.#errorFor(failure);
    this.#turn = 'ended';
    error.usage = this.#unreported === NO_USAGE ? undefined : this.#takeUsage();
    if (this.#hasReplied && isRetryable(error)) {
      this.#nudge = this.#prompt('go-on');
      return error;
    }
    if (this.#hasReplied) this.#fatal = failure;
    await this.close();
    return error;
  }

  #takeUsage(): Usage {
    const usage = this.#unreported;
    this.#unreported = NO_USAGE;
    return usage;
  }

  #errorFor(failure: Failure): ProviderError {
    return errorFor(failure, this.#model.cli, this.#model.launcher.model);
  }

  #prompt(name: string): string {
    return promptText(name, this.#model.config);
  }
}
