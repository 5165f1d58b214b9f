import type { LoggedEvent } from '../record/events.ts';
import { addCharge, type Spend } from '../record/spend.ts';
import { oneLine } from '../text/clip.ts';
import { shortHash } from './format.ts';
import type { Style } from './terminal/screen.ts';

/** What a run is doing now. */
export interface Activity {
  phase: string;
  doing: string;
  since: number;
  spend: Spend;
}

export const newActivity = (): Activity => ({
  phase: 'starting',
  doing: '',
  since: Date.now(),
  spend: [],
});

export function activityAfter(activity: Activity, event: LoggedEvent): Activity {
  switch (event.type) {
    case 'opened':
      return { ...activity, since: event.time, spend: event.spend };
    case 'step':
      return { ...activity, phase: stepName(event.step), doing: '' };
    case 'attempt':
      return { ...activity, phase: `implement ${event.task}`, doing: '' };
    case 'context':
      return { ...activity, doing: `asking ${event.model}` };
    case 'reply':
      return { ...activity, spend: addCharge(activity.spend, event) };
    case 'tool':
      return { ...activity, doing: `${event.name} ${event.detail}` };
    case 'command':
      return { ...activity, doing: commandText(event) };
    default:
      return activity;
  }
}

const stepName = (step: string): string => (step === 'reviewTask' ? 'review the task' : step);

export interface Line {
  text: string;
  style?: Style;
  /** A heading starts a phase. A detail is shown only where there is no live line to show it. */
  kind: 'heading' | 'news' | 'detail';
}

/** The line to print for an event, if any. */
export function lineFor(event: LoggedEvent): Line | undefined {
  const news = (text: string, style?: Style): Line => ({ text, style, kind: 'news' });
  switch (event.type) {
    case 'opened':
      return {
        kind: 'heading',
        style: 'bold',
        text: `${event.resumed ? 'Resuming' : 'Run'} ${event.id}: ${event.title}`,
      };
    case 'step':
      return { kind: 'heading', style: 'cyan', text: stepName(event.step) };
    case 'attempt':
      return {
        kind: 'heading',
        style: 'cyan',
        text: `implement ${event.task}: ${event.title}${event.attempt > 1 ? ` (attempt ${event.attempt})` : ''}`,
      };
    case 'tool':
      return { kind: 'detail', text: oneLine(`${event.name} ${event.detail}`) };
    case 'command':
      return { kind: 'detail', text: oneLine(commandText(event), 140) };
    case 'check':
      return event.verdict === 'flaky'
        ? news(`flaky: ${oneLine(event.command)} failed, then passed`, 'yellow')
        : {
            kind: 'detail',
            text: `  ${event.verdict === 'old' ? 'only old failures' : event.verdict}`,
          };
    case 'submission':
      return event.accepted ? undefined : news(oneLine(event.reason ?? '', 160), 'yellow');
    case 'attempt-failed':
      return news(`attempt ${event.attempt} failed; its patch is saved`, 'red');
    case 'task-done':
      return news(
        event.commit
          ? `committed ${shortHash(event.commit)}${event.proved ? ', with fail-first proof' : ''}`
          : 'answered without a change',
        'green',
      );
    case 'problems':
      return news(event.problems.map((problem) => oneLine(problem, 160)).join('\n  '), 'yellow');
    case 'retry':
      return news(
        `${event.model}: ${event.cause}; trying again in ${(event.waitMs / 1000).toFixed(1)} s`,
        'yellow',
      );
    case 'notice':
      return news(event.message, 'dim');
    case 'warning':
    case 'alarm':
      return news(`${event.type}: ${event.message}`, 'yellow');
    default:
      return undefined;
  }
}

const commandText = ({
  purpose,
  again,
  on,
  command,
}: Extract<LoggedEvent, { type: 'command' }>): string =>
  `${purpose}${again ? ' again' : ''}${on ? ` on ${on}` : ''}: ${command}`;
