import type { Repository } from '../git/repository.ts';
import { createHost, type Host, type SharedLimits } from '../pipeline/host.ts';
import type { LoggedEvent } from '../record/events.ts';
import { progressView } from '../report/progress.ts';
import { harmless } from '../report/screen.ts';
import { writeRunReports } from '../report/write.ts';
import { catchInterrupts, type Interrupts } from './interrupts.ts';
import { stderr } from './output.ts';

/** This process as a host. From here on, an interrupt stops the work in good order. */
export function openHost(
  repository: Repository,
  listen: Host['listen'] = () => {},
  limits?: SharedLimits,
): { host: Host; interrupts: Interrupts } {
  const interrupts = catchInterrupts();
  const { signal } = interrupts;
  const options = { repository, env: process.env, signal, listen, writeReports: writeRunReports };
  return { host: createHost(options, limits), interrupts };
}

/** Shows one run's progress while `work` drives it. */
export async function withProgress<Value>(
  repository: Repository,
  work: (host: Host) => Promise<Value>,
): Promise<{ value: Value; interrupts: Interrupts }> {
  const view = progressView(stderr);
  const { host, interrupts } = openHost(repository, (event) => {
    view.listen(event);
    showStackWhenDebugging(event);
  });
  return { value: await work(host).finally(view.close), interrupts };
}

function showStackWhenDebugging(event: LoggedEvent): void {
  if (event.type === 'fault' && process.env.HARNESS_DEBUG) stderr.print(harmless(event.stack));
}
