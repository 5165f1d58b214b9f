import { oneLine } from '../../text/clip.ts';
import { lineFor } from '../activity.ts';
import { duration } from '../format.ts';
import type { ReportData } from '../report-data.ts';
import { bulleted, type Content, html } from './markup.ts';

const NOTEWORTHY = [
  'submission',
  'attempt-failed',
  'task-done',
  'problems',
  'retry',
  'check',
  'alarm',
];

/** A phase or an attempt. */
export interface Span {
  phase: string;
  label: string;
  ms: number;
  notes: string[];
}

/** The time between a stop and a resume belongs to no span. */
export function spansOf({ events }: ReportData): Span[] {
  const spans: Span[] = [];
  let open: { span: Span; since: number } | undefined;
  for (const event of events) {
    if (event.type === 'opened') open = undefined;
    if (open) open.span.ms = event.time - open.since;
    const line = lineFor(event);
    const text = line?.kind === 'detail' ? undefined : line?.text;
    if (event.type === 'step' || event.type === 'attempt') {
      const phase =
        event.type === 'step' ? event.step.replace('reviewTask', 'review') : 'implement';
      open = { span: { phase, label: text ?? phase, ms: 0, notes: [] }, since: event.time };
      spans.push(open.span);
    } else if (text && NOTEWORTHY.includes(event.type)) open?.span.notes.push(text);
    else if (event.type === 'closed' && event.reason)
      open?.span.notes.push(`${event.status}: ${oneLine(event.reason)}`);
  }
  return spans;
}

export function timeline(report: ReportData): Content {
  const spans = spansOf(report);
  const total = spans.reduce((sum, { ms }) => sum + ms, 0) || 1;
  let elapsed = 0;
  return spans.map(({ phase, label, ms, notes }) => {
    const from = elapsed / total;
    elapsed += ms;
    return meter({
      label: [label, bulleted(notes)],
      phase,
      from,
      share: ms / total,
      value: ms < 9950 ? `${(ms / 1000).toFixed(1)} s` : duration(ms),
    });
  });
}

/** A labelled bar. `from` and `share` are fractions of the row's width. */
export const meter = ({
  label,
  phase,
  from = 0,
  share,
  value,
}: {
  label: Content;
  phase: string;
  from?: number;
  share: number;
  value: string;
}): Content =>
  html`<div class="meter"><div>${label}</div><div class="track" aria-hidden="true"><i class="${phase}" style="left:${(from * 100).toFixed(2)}%;width:${(share * 100).toFixed(2)}%"></i></div><div>${value}</div></div>`;
