import { readdirSync, readFileSync } from 'node:fs';

/** Peak resident memory, summed over a process and its live descendants. */
export function peakMiBOfTree(pid: string, parentCommand?: string): number {
  try {
    const read = (file: string) => readFileSync(`/proc/${pid}/${file}`, 'utf8');
    const command = read('cmdline');
    // A child that has forked but not yet called exec only shares its parent's memory.
    const own =
      command === parentCommand
        ? 0
        : Number(/VmHWM:\s*(\d+)/.exec(read('status'))?.[1] ?? 0) / 1024;
    const children = readdirSync(`/proc/${pid}/task`).flatMap(
      (task) => read(`task/${task}/children`).match(/\d+/g) ?? [],
    );
    return children.reduce((sum, child) => sum + peakMiBOfTree(child, command), own);
  } catch {
    // It ended while it was being read.
    return 0;
  }
}
