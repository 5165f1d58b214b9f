import pLimit from 'p-limit';
import { redactorFor, type SecretSources } from '../../config/secrets.ts';
import { messageOf, RunStopped } from '../../errors.ts';
import { headOf } from '../../record/run-record.ts';
import type { StoredRun } from '../../record/runs.ts';
import { RefMoved } from '../origin.ts';
import { RENEW_MS, thisJob } from './holder.ts';
import { pack } from './saved-run.ts';
import { STATE_FORMAT, type State, type StateRef } from './state-ref.ts';

/** Another job has the ticket. */
export class TicketTaken extends RunStopped {
  constructor() {
    super('stopped', 'Another job is at work on it.');
  }
}

interface Options extends SecretSources {
  ref: StateRef;
  ticket: State['ticket'];
  base: string;
  warn(message: string): void;
}

/** This job's right to work on one ticket, and to write its state. */
export class Claim {
  readonly #options: Options;
  readonly #inOrder = pLimit(1);
  #saved: Pick<State, 'run'> & { parent: string };
  #renewal?: NodeJS.Timeout;

  constructor(options: Options) {
    this.#options = options;
    this.#saved = { parent: options.base };
  }

  /** Throws `TicketTaken` if another job was first. */
  async take(earlier?: StoredRun): Promise<void> {
    if (earlier) await this.#pack(earlier);
    await this.#write({ isHeld: true });
    this.#renewal = setInterval(
      () => this.#write({ isHeld: true }).catch(() => {}),
      RENEW_MS,
    ).unref();
  }

  /** Throws `TicketTaken` if the claim was lost. Any other trouble only draws a warning. */
  async save(run: StoredRun): Promise<void> {
    await this.#pack(run)
      .then(() => this.#write({ isHeld: true }))
      .catch((error: unknown) =>
        error instanceof TicketTaken ? Promise.reject(error) : this.#warn(error),
      );
  }

  /** Leaves the run for the next job: `run` if it is given, or else what was last saved. */
  async release(run?: StoredRun): Promise<void> {
    clearInterval(this.#renewal);
    if (!run && !this.#saved.run) return this.finish();
    if (run) await this.#pack(run).catch((error: unknown) => this.#warn(error));
    await this.#write({ isHeld: false }).catch((error: unknown) => this.#warn(error));
  }

  /** Removes the state, which no later job needs. */
  async finish(): Promise<void> {
    clearInterval(this.#renewal);
    await this.#inOrder(() => this.#options.ref.remove()).catch((error: unknown) =>
      this.#warn(error),
    );
  }

  async #pack(run: StoredRun): Promise<void> {
    const redact = redactorFor(this.#options, run.record.config);
    this.#saved = { run: await pack(run, redact), parent: headOf(run.record) };
  }

  #write({ isHeld }: { isHeld: boolean }): Promise<void> {
    const { ref, ticket, env } = this.#options;
    return this.#inOrder(() => {
      const { run, parent } = this.#saved;
      return ref.write(
        { format: STATE_FORMAT, ticket, holder: isHeld ? thisJob(env) : undefined, run },
        parent,
      );
    }).catch((error: unknown) =>
      Promise.reject(error instanceof RefMoved ? new TicketTaken() : error),
    );
  }

  #warn(error: unknown): void {
    if (error instanceof TicketTaken || error instanceof RefMoved) return;
    const { ref, warn } = this.#options;
    warn(
      `${ref.ref} on origin was not updated, so another job may repeat a step. ${messageOf(error)}`,
    );
  }
}
