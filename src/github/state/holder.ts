// Which job is at work on a saved run, and whether it is still alive.
import { readFileSync, readlinkSync } from 'node:fs';
import os from 'node:os';
import * as z from 'zod';
import type { Environment } from '../../config/schema.ts';
import { unless } from '../../errors.ts';
import { isPathError } from '../../files.ts';
import { startTimeOf } from '../../process/start-time.ts';
import { digest } from '../../text/digest.ts';
import type { GitHub } from '../client.ts';

/** A job renews its claim this often, and counts as dead once it has missed a few times. */
export const RENEW_MS = 3 * 60_000;
const SILENCE_MS = 10 * 60_000;

export const Holder = z.object({
  seenAt: z.string(),
  /** Digests, since anyone who can read the repository can read these. */
  machine: z.string(),
  pid: z.int().positive(),
  started: z.string(),
  workflowRun: z.object({ id: z.int(), attempt: z.int() }).optional(),
});
export type Holder = z.infer<typeof Holder>;

export function thisJob({ GITHUB_RUN_ID, GITHUB_RUN_ATTEMPT }: Environment): Holder {
  const workflowRun = { id: Number(GITHUB_RUN_ID), attempt: Number(GITHUB_RUN_ATTEMPT ?? 1) };
  return {
    seenAt: new Date().toISOString(),
    machine: thisMachine(),
    pid: process.pid,
    started: digest(startTimeOf(process.pid)),
    workflowRun: Holder.shape.workflowRun.safeParse(workflowRun).data,
  };
}

/**
 * A job that was killed cannot give up its claim, so look for its process, or ask GitHub about its
 * workflow run.
 */
export async function isAlive(holder: Holder, { api, name }: GitHub): Promise<boolean> {
  const { seenAt, machine, pid, started, workflowRun } = holder;
  if (!(Math.abs(Date.now() - Date.parse(seenAt)) < SILENCE_MS)) return false;
  if (machine === thisMachine()) return digest(startTimeOf(pid)) === started;
  if (!workflowRun) return true;
  return api.actions.getWorkflowRun({ ...name, run_id: workflowRun.id }).then(
    ({ data }) => data.status !== 'completed' && (data.run_attempt ?? 1) <= workflowRun.attempt,
    () => true,
  );
}

/** Process ids mean the same only within one boot and one container. Hosted runners share names. */
function thisMachine(): string {
  const container = unless(isPathError, () => readlinkSync('/proc/self/ns/pid'));
  const boot = unless(isPathError, () => readFileSync('/proc/sys/kernel/random/boot_id', 'utf8'));
  return digest(os.hostname(), container, boot);
}
