import { section } from '../../agent/brief.ts';
import { promptText } from '../../config/phases.ts';
import { promisorOf } from '../../git/clone/partial.ts';
import { recentSubjects } from '../../git/history.ts';
import { headline } from '../../knowledge/note.ts';
import { readEvents } from '../../record/events.ts';
import { unfinishedTasks } from '../../record/progress.ts';
import { bullets, CHARS_PER_TOKEN, paragraphs } from '../../text/clip.ts';
import { globMatcher } from '../../text/globs.ts';
import { caveatsOf } from '../caveats/index.ts';
import type { Run } from '../run/run.ts';
import { describeChecks, listTests } from './checks.ts';
import { codeFor } from './code.ts';
import { changedFiles, diffWithin } from './diff.ts';
import { earlierReview, earlierVerification, fixes, settled } from './fixes.ts';
import { instructionsFor, instructionsText } from './instructions/instructions.ts';
import { workPaths } from './instructions/work-paths.ts';
import { layoutOf } from './layout.ts';
import { nearby } from './nearby.ts';
import { stillToDo, wayBack } from './revision.ts';
import type { BriefSubject } from './subject.ts';
import { yaml } from './yaml.ts';

/** The shares of a context's window that the whole diff, and each fix's, may take. */
const DIFF_SHARE = 0.4;
const FIX_SHARE = 0.1;

const MAX_TITLES = 5;

type Section = (subject: BriefSubject) => string | undefined | Promise<string | undefined>;

/** What a phase's `brief` may list. A section with nothing to say is left out. */
export const SECTIONS: Readonly<Record<string, Section>> = {
  async instructions(subject) {
    const { run } = subject;
    return paragraphs(
      instructionsText(await instructionsFor(run, () => workPaths(subject))),
      promisorOf(run.repository.settings) && promptText('partial-clone', run.config),
    );
  },
  ticket({ run }) {
    const { title, body, discussion } = run.folder.read('ticket');
    return paragraphs(`# ${title}`, body, section('discussion', discussion));
  },
  async 'named-files'({ run }) {
    const { title, body, discussion } = run.folder.read('ticket');
    return nearby(paragraphs(title, body, discussion), await visibleFiles(run));
  },
  layout: async ({ run }) => layoutOf(await visibleFiles(run), globMatcher(run.config.tests)),
  async known({ run }) {
    const { title, body } = run.folder.read('ticket');
    const files = await run.baseFiles();
    const notes = run.host.cache.library(run).search(`${title}\n${body}`, MAX_TITLES);
    return notes
      .map((note) => `${note.id}: ${headline(note, (name) => files.some(globMatcher([name])))}`)
      .join('\n');
  },
  answers: ({ run }) => yaml(run.state.record.answers),
  hints: ({ run }) => bullets(run.state.record.hints ?? [], Infinity),
  revision: wayBack,
  'still-to-do': stillToDo,
  baseline: ({ run }) => describeChecks(run, run.folder.find('baseline')?.results),
  'never-change': ({ run }) => [...run.config.protect, '.harness/**'].join(', '),
  investigation: ({ run }) => yaml(run.folder.find('investigation')),
  spec: ({ run }) => yaml(run.folder.find('spec')),
  'finished-tasks': ({ progress }) =>
    bullets(
      progress.finished.map(({ id, title }) => `${id}: ${title}`),
      100,
    ),
  'later-tasks': ({ run, task, progress }) =>
    task &&
    bullets(
      unfinishedTasks(run.folder.read('plan'), progress)
        .filter(({ id }) => id !== task.id)
        .map(({ id, title }) => `${id}: ${title}`),
      100,
    ),
  'recent-commits': ({ run }) => recentSubjects(run.repository, run.state.record.base),
  'changed-files': ({ run, range, earlier }) =>
    changedFiles(run.repository, { ...range, from: earlier?.head ?? range.from }),
  code: codeFor,
  task: ({ task }) => yaml(task),
  'one-task': ({ task }) => yaml(task),
  unchanged: ({ run, progress }) =>
    progress.alreadyDone && run.state.record.machine.step === 'verify'
      ? run.folder.read('investigation').summary
      : undefined,
  'last-attempt': ({ progress }) =>
    progress.lastFailure &&
    yaml({ outcome: 'stopped, and its changes were discarded', why: progress.lastFailure }),
  'check-results': ({ run }) => describeChecks(run, run.folder.find('checks')),
  caveats: ({ run }) =>
    bullets(
      caveatsOf({ folder: run.folder, record: run.state.record }).map(
        ({ kind, text }) => `${kind}: ${text}`,
      ),
      100,
    ),
  verification: ({ run }) => yaml(run.folder.find('verification')),
  unmet: ({ run, progress }) =>
    progress.fix &&
    run.folder
      .find('verification')
      ?.criteria.flatMap(({ id, met }) => (met ? [] : id))
      .join(', '),
  exceptions: ({ progress }) =>
    yaml(
      progress.finished.flatMap(({ id, exceptions }) =>
        exceptions.map((each) => ({ task: id, ...each })),
      ),
    ),
  proofs: ({ progress }) =>
    bullets(
      progress.finished.map(({ id, title, proof }) => {
        const tests = listTests(proof?.tests.map(({ name }) => name) ?? []);
        return `${id} (${title}): ${proof ? `\`${proof.command}\` failed without it and passes with it${tests ? `: ${tests}` : ''}` : 'no fail-first proof'}`;
      }),
      100,
    ),
  'earlier-findings': ({ run }) => yaml(run.folder.find('review')?.findings),
  'earlier-review': earlierReview,
  'earlier-verification': earlierVerification,
  scripts: ({ scripts }) => scripts,
  settled,
  fixes,
  'earlier-fixes': fixes,
  'last-fix-diff'(subject) {
    const { run, progress } = subject;
    const { problems, commit } = progress.finished.at(-1) ?? {};
    return problems && commit
      ? diffWithin(
          run.repository,
          { from: `${commit}^`, to: commit },
          charsFor(subject, FIX_SHARE),
          run.state.record.base,
        )
      : undefined;
  },
  outcome: ({ progress: { finished, failure } }) =>
    yaml({ finished: finished.map(({ title, summary }) => ({ title, summary })), failure }),
  setbacks: ({ run }) =>
    bullets(
      readEvents(run.folder).flatMap((event) =>
        event.type === 'problems'
          ? event.problems
          : (event.type === 'submission' && event.reason) || [],
      ),
    ),
  base: ({ range }) => range.from,
  diff(subject) {
    const { run, range, earlier } = subject;
    // If the builder only disputed the findings, the reviewer needs the code that they are about.
    const from = earlier && earlier.head !== range.to ? earlier.head : range.from;
    return diffWithin(
      run.repository,
      { ...range, from },
      charsFor(subject, DIFF_SHARE),
      run.state.record.base,
    );
  },
};

async function visibleFiles({ config, baseFiles }: Run): Promise<string[]> {
  const isIgnored = globMatcher(config.ignore);
  return (await baseFiles()).filter((file) => !isIgnored(file));
}

const charsFor = ({ run, maxChars = Infinity }: BriefSubject, share: number): number =>
  Math.min(maxChars, run.config.limits.contextTokens * share * CHARS_PER_TOKEN);

/** The reminder for a long context: the task, or else the ticket's title, and the DO NOTs. */
export function reminderOf({ run, task }: BriefSubject): string {
  return paragraphs(
    task
      ? section('task', `${task.title}\n${task.goal}`)
      : section('ticket', run.state.record.title),
    section('do-not', yaml(run.folder.find('spec')?.doNot)),
  );
}
