import { UsageError } from '../../errors.ts';
import { exists } from '../../files.ts';
import { createTrustCheck } from '../../github/access.ts';
import type { GitHub } from '../../github/client.ts';
import { ticketFingerprint, ticketKey } from '../../ticket/identity.ts';
import type { Ticket } from '../../ticket/ticket.ts';
import { type Backlog, backlogOf } from '../backlog.ts';
import { inShard, type Shard } from '../shard.ts';
import { entriesAt, type ReadOptions } from './files.ts';
import { labelledEntries } from './issues.ts';

export interface Sources extends ReadOptions {
  paths: string[];
  label?: string;
  shard?: Shard;
  pr?: boolean;
  github?: GitHub;
  /** The bots whose labels count. */
  bots: string[];
}

/** The tickets at the given paths and with the given label, limited to `shard` if set. */
export async function gatherBacklog(sources: Sources): Promise<Backlog> {
  const { paths, label, shard, pr, checkout, github, bots } = sources;
  if (!label && paths.length === 0)
    throw new UsageError(
      'Name ticket files, folders or exports, - for standard input, or give --label.',
    );
  if (!label && !paths.some((each) => each === '-' || exists(each)))
    throw new UsageError(`There is nothing at ${paths.join(', ')}. Check the path.`);

  // Two different tickets may share a file name, except with `pr`: the branch on GitHub is named
  // after the file.
  const duplicateKey = (ticket: Ticket) =>
    `${ticketKey(ticket, checkout)} ${ticket.id || pr ? '' : ticketFingerprint(ticket)}`;
  const issues =
    label && github ? await labelledEntries(github, createTrustCheck(github, bots), label) : [];
  const backlog = backlogOf([...(await entriesAt(paths, duplicateKey, sources)), ...issues]);
  return shard ? inShard(backlog, shard) : backlog;
}
