// A verifier's commands are kept, and run again by code in the next round.
import type { Script } from '../../../record/rounds.ts';
import { clip, oneLine, paragraphs } from '../../../text/clip.ts';
import { withoutTimes } from '../../../text/times.ts';
import { runCommand } from '../../../tools/shell.ts';
import type { Workspace } from '../../../workspace/workspace.ts';
import type { Run } from '../../run/run.ts';

const MAX_SCRIPTS = 20;
const MAX_SHOWN_CHARS = 6000;
/** An unchanged output is cut to this, and a list of changes within it is always shown as a list. */
const SHORT_CHARS = 1000;
const LOOKS =
  /^\s*((cat|ls|head|tail|grep|rg|wc|cut|pwd|echo|sed -n|git (log|diff|show|status))(\s|$)|find (?!.*-(exec|ok|delete))|\w+ (-v|--version)\s*$|$)/;

/** A command that only looks at files tries nothing. Where that is in doubt, it is kept. */
function onlyLooks(command: string): boolean {
  if (/[<>`]|\$\(/.test(command.replace(/2>(&1|\/dev\/null)/g, ''))) return false;
  const parts = command.replace(/'[^']*'|"[^"]*"|2>&1/g, 'text').split(/[;&|\n]/);
  return parts.every((part) => LOOKS.test(part));
}

export const worthKeeping = (scripts: Script[]): Script[] =>
  [...new Map(scripts.map((script) => [script.command, script])).values()]
    .filter(({ command }) => !onlyLooks(command))
    .slice(-MAX_SCRIPTS);

/** Runs scripts in their order, in one shell. Those that the time limit leaves out are dropped. */
export async function runAgain(
  run: Run,
  workspace: Workspace,
  scripts: Script[],
): Promise<Script[]> {
  if (scripts.length === 0) return [];
  const shell = workspace.commands.openShell();
  const deadline = Date.now() + run.config.limits.commandSeconds * 1000;
  const again: Script[] = [];
  try {
    for (const { command, seconds } of scripts) {
      if (Date.now() > deadline) break;
      run.emit({
        type: 'command',
        purpose: 'check',
        command: oneLine(command, 80),
        on: 'the fix, as the verifier ran it',
      });
      const limit = Math.min(seconds, run.config.limits.commandSeconds);
      again.push({
        command,
        seconds,
        output: run.redact(await runCommand({ shell, workspace }, command, limit)),
      });
    }
  } finally {
    await shell.close();
  }
  // A script may have changed the code, to see what a test notices.
  await workspace.prepareForCheck(run.state.head);
  return again;
}

/**
 * Whether a criterion that was met need not be answered again: all that it rested on was kept, was
 * run again, and prints the same. No code can tell which criterion a changed line bears on.
 */
export const verdictsMayStand = (before: Script[], after: Script[]): boolean =>
  before.length > 0 &&
  before.length < MAX_SCRIPTS &&
  before.every(({ output }, at) => output === after[at]?.output);

/** For each script, whether its output has changed, and how. */
export function compareScripts(before: Script[], after: Script[], verdictsStand: boolean): string {
  if (before.length === 0) return '';
  return paragraphs(
    ...before.map((script, at) => compareScript(script, after[at]?.output)),
    !verdictsStand && '[These do not show that all is as before, so leave no criterion out.]',
  );
}

function compareScript({ command, output: old }: Script, now: string | undefined): string {
  const heading = `$ ${clip(command, MAX_SHOWN_CHARS)}`;
  if (now === undefined) return `${heading}\n[Not run again, for want of time.]`;
  if (now === old)
    return `$ ${oneLine(command, 300)}\n[It prints the same as before:]\n${clip(now, SHORT_CHARS)}`;
  const changes = changedLines(old, now);
  // Where every line has a timing, the changes are twice as long as the output, and would be cut.
  if (changes.length > Math.max(now.length, SHORT_CHARS))
    return `${heading}\n[Most of its output has changed. This is all that it now prints:]\n${clip(now, MAX_SHOWN_CHARS)}`;
  return `${heading}\n[Its output has changed. - marks a line that is gone, and + one that is new:]\n${clip(changes, MAX_SHOWN_CHARS)}`;
}

/** Lines that differ only in a time come last. That is mostly noise, but may be the very result. */
function changedLines(old: string, now: string): string {
  const marked = (normalize: (line: string) => string) => {
    const onlyIn = (text: string, other: string, mark: string) => {
      const others = new Set(other.split('\n').map(normalize));
      return text
        .split('\n')
        .flatMap((line) => (others.has(normalize(line)) ? [] : `${mark} ${line}`));
    };
    return [...onlyIn(old, now, '-'), ...onlyIn(now, old, '+')];
  };
  // The same lines in another order are a change too.
  return [...new Set([...marked(withoutTimes), ...marked((line) => line)])].join('\n') || now;
}
