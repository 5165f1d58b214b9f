import { createLogUpdate } from 'log-update';
import type { Screen } from './screen.ts';

const REDRAW_MS = 120;
const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';

/** Lines at the foot of a terminal that are redrawn, under a log that scrolls. */
export interface LiveArea {
  log(line: string): void;
  close(): void;
}

export function liveArea(screen: Screen, draw: (spinner: string) => string[]): LiveArea {
  if (!screen.isLive) return { log: screen.printPainted, close() {} };
  const update = createLogUpdate(screen.stream, { showCursor: true });
  let frame = 0;
  const fit = (line: string) => [...line].slice(0, (screen.stream.columns || 80) - 2).join('');
  const redraw = () =>
    update(
      draw(SPINNER.charAt(frame % SPINNER.length))
        .map(fit)
        .join('\n'),
    );
  const timer = setInterval(() => {
    frame += 1;
    redraw();
  }, REDRAW_MS).unref();
  return {
    log(line) {
      update.clear();
      screen.printPainted(line);
      redraw();
    },
    close() {
      clearInterval(timer);
      update.clear();
    },
  };
}
