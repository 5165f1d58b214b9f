import { section } from '../../agent/brief.ts';
import { promptText } from '../../config/phases.ts';
import { bullets, paragraphs } from '../../text/clip.ts';
import { entriesByPerson, finishedPlan } from '../steps/revision.ts';
import type { BriefSubject } from './subject.ts';
import { yaml } from './yaml.ts';

/**
 * Why a run has come back to its spec or its plan. Every such brief holds this, whatever sections
 * the config lists.
 */
export function wayBack(
  { run, progress: { revision, stillToDo } }: BriefSubject,
  phase: string,
): string {
  const { folder, config } = run;
  if (stillToDo)
    return section('still-to-do', paragraphs(promptText('still-to-do', config), ...stillToDo));
  if (!revision || (phase !== 'spec' && phase !== 'plan')) return '';
  const byPerson = phase === 'spec' ? entriesByPerson(run).map(({ text }) => text) : [];
  return section(
    'revision',
    paragraphs(
      promptText('revision', config),
      section('evidence', revision.evidence),
      section(`old-${phase}`, yaml(folder.read(phase))),
      section('written-by-a-person', bullets(byPerson, 100)),
      section('finished-tasks', yaml(finishedPlan(run))),
    ),
  );
}
