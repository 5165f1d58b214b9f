// A ticket that failed, ran over its limit, or whose pull request was closed would end the same way
// again. It is held until its text changes or a person asks again.
import type { Limits } from '../config/schema.ts';
import type { RunRecord } from '../record/run-record.ts';
import { dollarsOf, unpricedTokensOf } from '../record/spend.ts';
import { dollars } from '../report/format.ts';
import { prose } from '../report/markdown.ts';
import { paragraphs } from '../text/clip.ts';
import { digest } from '../text/digest.ts';
import { isLater } from '../text/times.ts';
import { hasFingerprint } from '../ticket/identity.ts';
import type { Ticket } from '../ticket/ticket.ts';
import type { Pull } from './pulls.ts';
import type { Stamp } from './stamp.ts';
import type { Thread } from './thread.ts';

export interface Hold {
  kind: 'failed' | 'limit' | 'closed';
  reason: string;
  /** When the run ended, or the pull request was closed. */
  since?: string;
}

/** What is known of the earlier work on a ticket. */
export interface HoldSources {
  ticket: Ticket;
  limits: Pick<Limits, 'usd' | 'tokens'>;
  /** The pull requests from the ticket's branch, in the order of `listPulls`. */
  pulls: Pull[];
  /** The comments on its issue. */
  thread?: Pick<Thread, 'stamp' | 'status'>;
  /** The last run on its current text. */
  run?: { record: RunRecord };
  /** When a person last asked for the ticket, as by labelling its issue. */
  askedAt?: string;
}

/** What holds a ticket back, if anything does. */
export function findHold(sources: HoldSources): Hold | undefined {
  return holdsOf(sources).find(({ since }) => !isLater(sources.askedAt, since));
}

/** Every hold on a ticket's current text, even one that a person has lifted by asking again. */
function holdsOf(sources: HoldSources): Hold[] {
  const { ticket, limits, pulls } = sources;
  const pull = pulls.find(({ stamp }) => hasFingerprint(ticket, stamp.fingerprint));
  const { status, overLimit, endedAt: since } = lastEnding(sources, pull);
  const holds: Hold[] = [];
  if (pull?.state === 'closed') {
    const reason = `Its pull request was closed without a merge: ${pull.url}`;
    holds.push({ kind: 'closed', reason, since: pull.changedAt });
  }
  if (status === 'failed') {
    const reason = `It failed before, and has not changed${pull ? `: ${pull.url}` : '.'}`;
    holds.push({ kind: 'failed', reason, since });
  }
  const limit = status === 'stopped' && overLimit && limitReached(overLimit, limits);
  if (limit) holds.push({ kind: 'limit', reason: `It is over its limit: ${limit}.`, since });
  return holds;
}

/** How the last run ended: by its record, unless the status comment is about a later run. */
function lastEnding({ ticket, thread, run }: HoldSources, pull?: Pull): Stamp {
  const told =
    thread?.stamp.status && hasFingerprint(ticket, thread.stamp.fingerprint)
      ? thread.stamp
      : undefined;
  if (run && !isLater(told?.endedAt, run.record.updatedAt)) return stampOfEnding(run.record);
  // Stamps of earlier releases hold no time.
  if (told) return { ...told, endedAt: told.endedAt ?? thread?.status?.updated_at };
  return pull?.state === 'open' ? { endedAt: pull.changedAt, ...pull.stamp } : {};
}

type Used = NonNullable<Stamp['overLimit']>;

function limitReached(used: Used, { usd, tokens }: HoldSources['limits']): string | undefined {
  if (used.usd >= usd) return `it has cost ${dollars(used.usd)}, and limits.usd is ${usd}`;
  return used.tokens >= tokens
    ? `it has used ${used.tokens} tokens, and limits.tokens is ${tokens}`
    : undefined;
}

/**
 * What a status comment keeps of how a run ended. The run has answered the request of `askedAt`, even
 * if GitHub's clock is ahead of this machine's.
 */
export function stampOfEnding(record: RunRecord, askedAt?: string): Stamp {
  const { status, spend, updatedAt, config } = record;
  const used = { usd: dollarsOf(spend), tokens: unpricedTokensOf(spend) };
  return {
    fingerprint: record.ticket?.fingerprint,
    status,
    endedAt: isLater(askedAt, updatedAt) ? askedAt : updatedAt,
    overLimit: status === 'stopped' && limitReached(used, config.limits) ? used : undefined,
  };
}

/**
 * The budget with which to resume a run that nothing holds back. One that has spent `limits.usd` was
 * asked for again, and gets as much once more.
 */
export function budgetToGoOn(
  { spend, config }: RunRecord,
  { usd }: Pick<Limits, 'usd'>,
): number | undefined {
  const spent = dollarsOf(spend);
  if (spent >= usd) return spent < config.limits.usd ? config.limits.usd : roundUp(spent + usd);
  return spent >= config.limits.usd ? usd : undefined;
}

const roundUp = (usd: number): number => Math.ceil(usd * 100) / 100;

/**
 * Posts why an issue is held, unless its status comment says so. A failure is returned, not thrown.
 */
export async function tellHold(
  thread: Thread,
  { kind, reason, since }: Hold,
  toRetry: string,
): Promise<string | undefined> {
  const { stamp } = thread;
  const told = digest(kind, since);
  const wasInEnding = kind === 'failed' ? stamp.status === 'failed' : stamp.overLimit;
  if (told === stamp.told || (kind !== 'closed' && wasInEnding)) return undefined;
  return thread.setStatus(paragraphs(`**Held.** ${prose(reason)}`, toRetry), { told });
}
