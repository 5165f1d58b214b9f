// Runs outlive their runner: after each step, what a resume needs is kept on `origin`.
import * as z from 'zod';
import { detect } from '../../checks/detect/index.ts';
import { loadConfig } from '../../config/load.ts';
import type { Flags } from '../../config/schema.ts';
import { isUsageError, messageOf } from '../../errors.ts';
import { lazy } from '../../lazy.ts';
import type { Host } from '../../pipeline/host.ts';
import { commitsOf } from '../../record/progress.ts';
import type { StoredRun } from '../../record/runs.ts';
import { oneLine } from '../../text/clip.ts';
import { isRecord, validate } from '../../text/validate.ts';
import { hasFingerprint, ticketIdentity, ticketKey } from '../../ticket/identity.ts';
import type { ReadTicket, Ticket } from '../../ticket/ticket.ts';
import type { GitHub } from '../client.ts';
import { branchFor } from '../destination.ts';
import { Origin } from '../origin.ts';
import { fetchLfsContent, tryPush } from '../runner/preflight.ts';
import { Claim } from './claim.ts';
import { isAlive } from './holder.ts';
import { localCopy, restore } from './restore.ts';
import { REF_PREFIXES, STATE_FORMAT, State, StateRef } from './state-ref.ts';

/** What `origin` has for one ticket. */
export interface Saved {
  ticket: ReadTicket;
  ref: StateRef;
  /** The run on the ticket's current text, ready to resume here. */
  run?: StoredRun;
  /** Set if a live job holds the ticket. */
  taken?: { isSameText: boolean };
  /** Why the state cannot be used. It is set aside when a new run takes its place. */
  damage?: string;
}

/**
 * The part of a state that every format keeps, so that any release respects a newer one's claim.
 */
const Claimed = z.object({
  holder: State.shape.holder.unwrap(),
  ticket: State.shape.ticket.optional(),
});

export class StateStore {
  readonly host: Host;
  readonly github: GitHub;
  readonly warn: (message: string) => void;
  readonly #trialBase: string;
  #pushTried?: Promise<void>;

  /** `trialBase` is the commit that new work starts from, on which the trial push is made. */
  constructor(host: Host, github: GitHub, warn: (message: string) => void, trialBase = 'HEAD') {
    this.#trialBase = trialBase;
    this.host = host;
    this.github = github;
    this.warn = warn;
  }

  /** The names that had a state when this was first asked. */
  readonly names = lazy(async () => {
    const refs = await new Origin(this.host.repository, this.github).refs(
      ...REF_PREFIXES.map((prefix) => `${prefix}*`),
    );
    return new Set([...refs.keys()].map((ref) => ref.replace(/^.*\//, '')));
  });

  nameOf(ticket: Pick<Ticket, 'issue'>, key: string): string {
    return /^pr-\d+$/.test(key) ? key : branchFor(ticket, key, this.github).replace('harness/', '');
  }

  /** Whether a live job holds the state of this name. It costs one API request at most. */
  async isTaken(name: string): Promise<boolean> {
    const data = await new StateRef(this.host.repository, this.github, name).read();
    return (await this.#liveClaimIn(data)) !== undefined;
  }

  /** `asListed` saves a batch one git call for each ticket, by trusting `names` to be complete. */
  async find(ticket: ReadTicket, flags: Flags, { asListed = false } = {}): Promise<Saved> {
    const { repository, env } = this.host;
    const key = ticketKey(ticket, repository.root);
    const ref = new StateRef(repository, this.github, this.nameOf(ticket, key));
    const nothing = { ticket, ref };
    if (asListed && !(await this.names()).has(ref.name)) return nothing;
    const data = await ref.read();
    if (!ref.commit) return nothing;

    const claimed = await this.#liveClaimIn(data);
    if (claimed)
      return {
        ...nothing,
        taken: { isSameText: hasFingerprint(ticket, claimed.ticket?.fingerprint) },
      };
    if (isRecord(data) && Number(data.format) > STATE_FORMAT)
      return { ...nothing, damage: `it has format ${Number(data.format)}, from a newer harness` };
    const parsed = validate(State, data);
    if ('problems' in parsed)
      return { ...nothing, damage: `it is damaged (${oneLine(parsed.problems.join('; '))})` };
    const { ticket: identity, run: saved } = parsed.value;
    if (identity.key !== key)
      return { ...nothing, damage: `it is for another ticket, ${oneLine(identity.key)}` };
    if (!saved || !hasFingerprint(ticket, identity.fingerprint)) return nothing;

    const local = localCopy(this.host, saved);
    if (local) return { ...nothing, run: local };
    // A mistake in the config is thrown here, so that it is not taken for damage.
    loadConfig(repository, flags, env, detect);
    await ref.fetch(commitsOf(saved.record.machine.progress).length + 2);
    return restore(this.host, saved, ticket, flags).then(
      (run) => ({ ...nothing, run }),
      (error: unknown) =>
        isUsageError(error)
          ? { ...nothing, damage: `it cannot be used (${oneLine(messageOf(error), 400)})` }
          : Promise.reject(error),
    );
  }

  /** Throws if this job may not push, or if another has taken the ticket since `find`. */
  async claim({ ticket, ref, damage }: Saved, base: string, earlier?: StoredRun): Promise<Claim> {
    const { repository, env, printedKeys } = this.host;
    this.#pushTried ??= tryPush(repository, this.github, this.#trialBase);
    await this.#pushTried;
    if (damage)
      this.warn(
        `The state at ${ref.ref} on origin is set aside as ${await ref.setAside()}, and the run starts afresh: ${damage}.`,
      );
    await fetchLfsContent(repository, this.github, earlier?.record.tip ?? base);
    const identity = ticketIdentity(ticket, repository.root);
    const claim = new Claim({ ref, ticket: identity, base, env, printedKeys, warn: this.warn });
    await claim.take(earlier);
    return claim;
  }

  async #liveClaimIn(data: unknown): Promise<z.infer<typeof Claimed> | undefined> {
    const claimed = Claimed.safeParse(data).data;
    return claimed && (await isAlive(claimed.holder, this.github)) ? claimed : undefined;
  }
}
