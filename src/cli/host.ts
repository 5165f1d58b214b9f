import { timeLimit } from '../agent/budget.ts';
import type { Repository } from '../git/repository.ts';
import { createHost, type Host, type SharedLimits } from '../pipeline/host.ts';
import { wrapped } from '../report/terminal/layout.ts';
import { type ProgressView, progressView } from '../report/terminal/progress.ts';
import { terminalSafe } from '../report/terminal/screen.ts';
import { writeRunReports } from '../report/write.ts';
import { plural } from '../text/clip.ts';
import { catchInterrupts } from './interrupts.ts';
import { stderr } from './output.ts';
import { canAsk, readAnswer } from './prompt.ts';

/** Creates the `Host` for this process. From here on, an interrupt stops the work cleanly. */
export function openHost(
  repository: Repository,
  listen: Host['listen'] = () => {},
  limits?: SharedLimits,
): Host {
  const { env } = process;
  const fetchAttachment: Host['fetchAttachment'] = async (link, ticket, signal) =>
    (await import('../github/attachments.ts')).fetchAttachment(link, ticket, env, signal);
  const signal = catchInterrupts();
  return createHost(
    {
      repository,
      env,
      printedKeys: new Set(),
      signal,
      listen,
      writeReports: writeRunReports,
      fetchAttachment,
    },
    limits,
  );
}

/** Shows one run's progress on standard error until `work` settles, and asks its questions there. */
export function withProgress<Value>(
  repository: Repository,
  work: (host: Host) => Promise<Value>,
): Promise<Value> {
  const view = progressView(stderr);
  const host = openHost(repository, (event) => {
    view.listen(event);
    if (event.type === 'fault' && process.env.HARNESS_DEBUG) stderr.print(event.stack);
  });
  return work({ ...host, askPerson: askingAt(view) }).finally(view.close);
}

const askingAt =
  (view: ProgressView): Host['askPerson'] =>
  async (question, minutes, signal) => {
    if (minutes === 0 || process.env.CI || !canAsk()) return undefined;
    const answer = await view.whilePaused(() => {
      const lines = [
        `\n${stderr.paint('bold', 'A question:')} ${terminalSafe(question)}`,
        stderr.paint(
          'dim',
          `Type the answer. After Enter alone, or ${plural(minutes, 'minute')}, the run waits for a resume.`,
        ),
      ];
      stderr.printPainted(wrapped(lines.join('\n'), stderr));
      const limit = timeLimit(minutes, 'No answer came.');
      return readAnswer('> ', AbortSignal.any([signal, limit.signal])).finally(limit.clear);
    });
    signal.throwIfAborted();
    return answer || undefined;
  };
