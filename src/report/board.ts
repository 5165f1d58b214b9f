import type { LoggedEvent } from '../record/events.ts';
import { oneLine } from '../text/clip.ts';
import { type Activity, after, idle, lineFor } from './activity.ts';
import { cost, dollars, duration } from './figures.ts';
import { liveArea } from './live-area.ts';
import { columns, harmless, type Screen } from './screen.ts';

export interface Board {
  listen(event: LoggedEvent, runId: string): void;
  /** One more ticket has its outcome. */
  ended(line: string): void;
  close(): void;
}

/** Many runs as they go: a table of the live ones on a terminal, and a line per step anywhere else. */
export function board(screen: Screen, total: number): Board {
  const live = new Map<string, Activity & { title: string }>();
  const said = new Set<string>();
  const began = Date.now();
  let finished = 0;
  let usd = 0;

  const area = liveArea(screen, (spinner) => {
    const rows = [...live.values()].map(({ title, phase, since, spend, doing }) => [
      title,
      phase,
      duration(Date.now() - since),
      cost(spend),
      oneLine(doing),
    ]);
    const room = Math.max(1, (screen.stream.rows || 24) - 4);
    const table =
      rows.length > 0 ? columns([['TICKET', 'PHASE', 'TIME', 'COST', 'DOING'], ...rows.slice(0, room)]) : [];
    return [
      ...table.map((row) => `  ${harmless(row)}`),
      `${spinner} ${finished} of ${total} finished · ${rows.length} running · ${duration(Date.now() - began)} · ${dollars(usd)}`,
    ];
  });

  return {
    close: area.close,
    ended(line) {
      finished += 1;
      area.log(`[${finished}/${total}] ${harmless(line)}`);
    },
    listen(event, runId) {
      const before = event.type === 'opened' ? { ...idle(), title: oneLine(event.title, 36) } : live.get(runId);
      if (!before) return;
      if (event.type === 'reply') usd += event.usd ?? 0;
      if (event.type === 'closed') live.delete(runId);
      else live.set(runId, { ...before, ...after(before, event) });

      const line = lineFor(event);
      const isNotice = event.type === 'notice' || event.type === 'warning';
      if (!line || (isNotice && said.has(line.text))) return;
      // Every run of a repository would repeat the same notices.
      if (isNotice) said.add(line.text);
      if (isNotice || event.type === 'alarm' || (!screen.isLive && line.kind !== 'detail'))
        area.log(harmless(`  ${before.title} | ${line.text}`));
    },
  };
}
