import type { Repository } from '../git/repository.ts';
import { createHost, type Host, type SharedLimits } from '../pipeline/host.ts';
import { progressView } from '../report/progress.ts';
import { writeRunReports } from '../report/write.ts';
import { catchInterrupts } from './interrupts.ts';
import { stderr } from './output.ts';

/** Creates the `Host` for this process. From here on, an interrupt stops the work cleanly. */
export function openHost(
  repository: Repository,
  listen: Host['listen'] = () => {},
  limits?: SharedLimits,
): Host {
  const signal = catchInterrupts();
  return createHost(
    { repository, env: process.env, signal, listen, writeReports: writeRunReports },
    limits,
  );
}

/** Shows one run's progress on standard error until `work` settles. */
export function withProgress<Value>(
  repository: Repository,
  work: (host: Host) => Promise<Value>,
): Promise<Value> {
  const view = progressView(stderr);
  const host = openHost(repository, (event) => {
    view.listen(event);
    if (event.type === 'fault' && process.env.HARNESS_DEBUG) stderr.print(event.stack);
  });
  return work(host).finally(view.close);
}
