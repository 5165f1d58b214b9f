import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import path from 'node:path';
import { readConfigFile } from '../config/load.ts';
import type { ConfigFile, Limits } from '../config/schema.ts';
import { exists, removeAll, writeAtomically } from '../files.ts';
import { type Repository, withGracePeriod } from '../git/repository.ts';
import type { Host } from '../pipeline/host.ts';
import { dollarsOf, unpricedTokensOf } from '../record/spend.ts';
import { removeWorkspace } from '../workspace/by-name.ts';
import { copyInto } from '../workspace/copy.ts';
import { createIsolated, openIsolated } from './clones.ts';
import type { Instance } from './instances.ts';
import { type InstanceResult, isFinal, type ResultStore } from './result-store.ts';
import { configure, type Method } from './settings.ts';
import { singleContext } from './single-context.ts';
import { phased, type Solution } from './solver.ts';

export interface SolveOptions extends Method {
  signal: AbortSignal;
  store: ResultStore;
  /** Replaces each clone's own config. */
  sharedConfig?: ConfigFile;
  hostFor(instance: Instance, repository: Repository, clone: string): Host;
}

/**
 * Solves an instance in an isolated repository. The repository is kept until the result is final,
 * so that a stopped run can be resumed.
 */
export async function solve(
  instance: Instance,
  clone: string,
  options: SolveOptions,
): Promise<InstanceResult> {
  const { id, ticket, base } = instance;
  const { store, flags } = options;
  const file = options.sharedConfig ?? readConfigFile(clone);
  const dir = store.pathOf(id, 'repository', path.basename(instance.repo));
  const hasBegun = exists(path.join(dir, '.harness/runs'));
  const repository = await (hasBegun
    ? openIsolated(dir, options)
    : createIsolated(clone, instance, dir, options));
  await copyInto(dir, clone, file.copy);
  const config = configure(dir, file, options);

  const began = Date.now();
  const solver = options.singleContext ? singleContext : phased;
  const answer = await solver(options.hostFor(instance, repository, clone), {
    ticket,
    base,
    config,
    flags,
  });
  const result = store.save({
    id,
    status: statusOf(answer, config.limits, Date.now() - began),
    reason: answer.reason,
    patch: await patchBetween(withGracePeriod(repository), base, answer.treeish),
    spend: answer.spend,
  });
  if (!isFinal(result)) return result;
  await removeWorkspace(repository, answer.id);
  await removeAll(store.pathOf(id, 'run'));
  fs.renameSync(answer.dir, store.pathOf(id, 'run'));
  await removeAll(path.dirname(dir));
  return result;
}

/**
 * A run that asks a question or reaches a limit counts as failed, and is not retried: nobody is
 * there to answer, and the limits are part of what is measured.
 */
function statusOf(
  { status, spend }: Solution,
  limits: Limits,
  ms: number,
): InstanceResult['status'] {
  if (status === 'done') return 'done';
  const hasRunOut =
    dollarsOf(spend) >= limits.usd ||
    unpricedTokensOf(spend) >= limits.tokens ||
    ms >= limits.minutes * 60_000;
  return status === 'stopped' && !hasRunOut ? 'stopped' : 'failed';
}

/**
 * JSON cannot carry bytes that are not UTF-8, so a patch with any is written in git's binary form.
 */
async function patchBetween(
  { git, commonDir }: Repository,
  from: string,
  to: string,
): Promise<string> {
  const diff = ['-c', 'core.quotePath=true', 'diff-tree', '-r', '--patch', '--binary', from, to];
  const patch = await git.bytes(diff);
  if (isUtf8(patch)) return patch.toString();
  const attributes = path.join(commonDir, 'info/attributes');
  writeAtomically(attributes, '* -diff\n');
  return (await git.bytes(diff).finally(() => fs.rmSync(attributes))).toString();
}
