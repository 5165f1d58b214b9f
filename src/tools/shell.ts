import * as z from 'zod';
import { clip } from '../text/clip.ts';
import { MAX_RESULT_CHARS } from './shared/page.ts';
import { defineTool, type ToolContext, ToolError, type ToolFactory } from './tool.ts';

const args = z.object({
  command: z.string().min(1),
  timeoutSeconds: z.number().positive().optional(),
});
const argsWithBase = args.extend({
  base: z.boolean().optional(),
  compare: z.boolean().optional(),
});

const DESCRIPTION =
  "Runs a bash command at the repository's root, with no input. Output over 24 KB loses its middle. `cd` and variables do not carry over; a server started with & stays up for your later commands.";
const ABOUT_BASE =
  'With `base`, it runs in a checkout from before this work, set up but not built. With `compare`, it runs in both. They share no files, so put any script in the command.';
const FOR_THE_REST =
  '[For the part that was cut, pipe the command to grep or `sed -n FROM,TOp`, or save its output in a temporary file.]';

export const shell: ToolFactory = (context) =>
  defineTool<z.infer<typeof argsWithBase>>({
    name: 'shell',
    description: context.atBase ? `${DESCRIPTION} ${ABOUT_BASE}` : DESCRIPTION,
    args: context.atBase ? argsWithBase : args,
    async run({ command, base, compare, timeoutSeconds = Number.POSITIVE_INFINITY }) {
      if (command.includes('\0') || Buffer.byteLength(command) > 100_000) {
        throw new ToolError(
          'A command cannot hold a zero byte or be over 100 KB. Put the data in a file.',
        );
      }
      const seconds = Math.min(timeoutSeconds, context.config.limits.commandSeconds);
      const { atBase } = context;
      if (atBase && base && !compare) return runCommand(await atBase(), command, seconds);
      const old = atBase && compare ? await atBase() : undefined;
      const output = await runCommand(context, command, seconds);
      context.onCommand?.({ command, seconds, output });
      return old ? compared(output, await runCommand(old, command, seconds)) : output;
    },
  });

/** The two outputs share the room of one result. */
function compared(output: string, atBase: string): string {
  if (output === atBase) return `${output}\n[The same at the base.]`;
  const beside = (text: string, other: string) =>
    clip(text, Math.max(MAX_RESULT_CHARS / 2, MAX_RESULT_CHARS - other.length));
  const old = describeBase(output, atBase);
  return `${beside(output, old)}\n\n${beside(old, output)}`;
}

/** A script that prints a line for each trial has lines that pair up, and most stay the same. */
function describeBase(output: string, atBase: string): string {
  const [lines, oldLines] = [output.split('\n'), atBase.split('\n')];
  const whole = `[At the base:]\n${atBase}`;
  if (lines.length !== oldLines.length) return whole;
  const differing = oldLines.flatMap((line, at) =>
    line === lines[at] ? [] : `base: ${line}\nnow:  ${lines[at]}`,
  );
  const short = `[At the base, only these lines differ:]\n${differing.join('\n')}`;
  return short.length < whole.length ? short : whole;
}

/** A command's output and how it ended, as a model is shown them. */
export async function runCommand(
  { shell, workspace }: Pick<ToolContext, 'shell' | 'workspace'>,
  command: string,
  seconds: number,
): Promise<string> {
  const { output, exitCode, timedOut, cut } = await shell.run(command, {
    timeoutMs: seconds * 1000,
    maxBytes: MAX_RESULT_CHARS,
  });
  const status = timedOut ? `[Timed out after ${seconds} s, and was ended.]` : `[exit ${exitCode}]`;
  return [output.replaceAll(`${workspace.dir}/`, '').trimEnd(), cut && FOR_THE_REST, status]
    .filter(Boolean)
    .join('\n');
}
