import { runJob } from '../../agent/agent.ts';
import { section } from '../../agent/brief.ts';
import { phaseSettings, promptText } from '../../config/phases.ts';
import { messageOf } from '../../errors.ts';
import { type Experience, notesFrom, saveExperience } from '../../knowledge/experience.ts';
import { scrubber } from '../../knowledge/privacy.ts';
import { type Lesson, Lessons } from '../../record/handoffs.ts';
import { FORMAT } from '../../record/run-record.ts';
import { openTranscript, type Transcript } from '../../record/transcript.ts';
import { clip, oneLine, paragraphs } from '../../text/clip.ts';
import { namedFiles } from '../brief/nearby.ts';
import { SECTIONS } from '../brief/sections.ts';
import { wholeRun } from '../brief/subject.ts';
import type { Run } from '../run/run.ts';
import { isGoingEasily } from '../run/size.ts';

const MAX_TURNS = 3;
const MAX_SECTION_CHARS = 6000;
const SYMPTOM_CHARS = 1000;

type Scrub = ReturnType<typeof scrubber>;

/** Records what a finished run can teach later ones. An error here is only a warning. */
export async function recordLessons(run: Run): Promise<void> {
  const { config, folder, host } = run;
  const { record } = run.state;
  if (!config.lessons || record.replay || folder.has('lessons.json')) return;
  const warn = (error: unknown) =>
    run.emit({
      type: 'warning',
      message: `No lessons were taken from this run: ${oneLine(messageOf(error))}`,
    });
  try {
    run.emit({ type: 'step', step: 'lessons' });
    const { title, body, discussion } = folder.read('ticket');
    const scrub = scrubber(
      paragraphs(
        title,
        body,
        discussion,
        ...record.answers.map(({ answer }) => answer),
        ...(record.hints ?? []),
      ),
      run.redact,
    );
    const lessons = (await wasRoutine(run)) ? [] : await askForLessons(run, scrub).catch(warn);
    const files = folder.read('investigation').files.map(({ path }) => path);
    const all = await run.baseFiles();
    const experience: Experience = {
      format: FORMAT,
      run: record.id,
      files,
      solved: await solvedProblem(run, scrub),
      lessons: (lessons ?? []).map((lesson) => ({
        ...lesson,
        files: namedFiles(`${lesson.title}\n${lesson.text}`, all),
      })),
    };
    saveExperience(host.repository.root, experience);
    host.cache.library(run).add(notesFrom(experience));
    if (lessons) folder.write('lessons', { lessons });
    for (const { title } of lessons ?? [])
      run.emit({ type: 'notice', message: `Lesson kept: ${oneLine(title)}` });
  } catch (error) {
    warn(error);
  }
}

/** A small ticket that met no setback has nothing to teach but its problem and its fix. */
async function wasRoutine(run: Run): Promise<boolean> {
  const isDone = run.state.record.machine.step === 'done';
  return isDone && isGoingEasily(run) && !(await SECTIONS.setbacks?.(wholeRun(run)));
}

async function askForLessons(run: Run, scrub: Scrub): Promise<Lesson[]> {
  const { config } = run;
  const { model, effort, brief } = phaseSettings('lessons', config);
  const sections = brief.map(async (name) =>
    section(
      name,
      clip(await scrub((await SECTIONS[name]?.(wholeRun(run))) ?? ''), MAX_SECTION_CHARS),
    ),
  );
  const job = {
    phase: 'lessons',
    label: 'lessons',
    model,
    effort,
    system: promptText('lessons', config),
    brief: paragraphs(...(await Promise.all(sections))),
    tools: [],
    handoff: {
      name: 'lessons',
      schema: Lessons,
      judge: async ({ lessons }: Lessons) => ({ accepted: lessons }),
    },
  };
  // Keep the raw reply out of the transcript: only the scrubbed lessons may be stored.
  const open = (label: string): Transcript => {
    const transcript = openTranscript(run.folder, label);
    return {
      ...transcript,
      add: (entry) => (entry.type === 'reply' ? undefined : transcript.add(entry)),
    };
  };
  const limits = { ...config.limits, turns: MAX_TURNS };
  const ending = await runJob(job, { ...run, config: { ...config, limits }, openTranscript: open });
  if ('gaveUp' in ending) throw new Error(ending.gaveUp);
  const scrubbed = ending.accepted.map(async ({ title, text, tags }) => ({
    title: await scrub(title),
    text: await scrub(text),
    tags: tags && (await Promise.all(tags.map(scrub))).filter(Boolean),
  }));
  return (await Promise.all(scrubbed)).filter(({ title, text }) => title && text);
}

async function solvedProblem({ folder, state }: Run, scrub: Scrub): Promise<Experience['solved']> {
  const { record } = state;
  if (record.machine.step !== 'done' || record.machine.progress.alreadyDone) return undefined;
  const { cause, summary } = folder.read('investigation');
  const fix = record.machine.progress.finished
    .map((task) => `${task.title}. ${task.summary}`)
    .join('\n');
  return {
    title: await scrub(record.title),
    symptom: clip(await scrub(folder.read('ticket').body), SYMPTOM_CHARS),
    cause: await scrub(cause ?? summary),
    fix: await scrub(fix),
  };
}
