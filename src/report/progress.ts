import type { LoggedEvent } from '../record/events.ts';
import { tokensOf } from '../record/spend.ts';
import { oneLine } from '../text/clip.ts';
import { type Activity, after, idle, lineFor } from './activity.ts';
import { cost, duration, tokens } from './figures.ts';
import { liveArea } from './live-area.ts';
import { harmless, type Screen } from './screen.ts';

export interface ProgressView {
  listen(event: LoggedEvent): void;
  close(): void;
}

/** One run as it goes: a live line on a terminal, and plain lines anywhere else. */
export function progressView(screen: Screen): ProgressView {
  let activity = idle();
  const area = liveArea(screen, (spinner) => [
    `${spinner} ${activity.phase} · ${meters(activity)} · ${harmless(oneLine(activity.doing))}`,
  ]);
  return {
    close: area.close,
    listen(event) {
      activity = after(activity, event);
      const line = lineFor(event);
      if (!line || (line.kind === 'detail' && screen.isLive)) return;
      const text = line.style ? screen.paint(line.style, harmless(line.text)) : harmless(line.text);
      if (line.kind !== 'heading') area.log(`  ${text}`);
      else
        area.log(
          screen.isLive || event.type === 'opened' ? text : `${text} [so far ${meters(activity)}]`,
        );
    },
  };
}

const meters = ({ since, spend }: Activity): string =>
  `${duration(Date.now() - since)} · ${tokens(tokensOf(spend))} tokens · ${cost(spend)}`;
