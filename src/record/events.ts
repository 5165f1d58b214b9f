import { type Level, pino } from 'pino';
import type { CheckResult, Flake } from './evidence.ts';
import type { RunFolder } from './folder.ts';
import type { Step } from './progress.ts';
import type { Status } from './run-record.ts';
import { addCharge, type Charge, type Spend } from './spend.ts';

const EVENTS_FILE = 'events.jsonl';

export type RunEvent =
  | { type: 'opened'; id: string; title: string; branch: string; resumed: boolean; spend: Spend }
  | { type: 'step'; step: Step | 'lessons' }
  | { type: 'attempt'; task: string; title: string; attempt: number }
  | { type: 'context'; phase: string; model: string; transcript: string }
  | ({ type: 'reply' } & Charge)
  | { type: 'tool'; model: string; name: string; detail: string }
  | { type: 'submission'; phase: string; model: string; accepted: boolean; reason?: string }
  | { type: 'command'; purpose: 'setup' | 'check'; command: string; on?: string; again?: boolean }
  | ({
      type: 'check';
      command: string;
      on?: string;
      verdict: CheckResult['verdict'];
      ms: number;
    } & Flake)
  | { type: 'attempt-failed'; task: string; attempt: number; reason: string }
  | {
      type: 'task-done';
      task: string;
      title: string;
      model: string;
      commit?: string;
      proved: boolean;
    }
  | { type: 'problems'; problems: string[] }
  | { type: 'retry'; model: string; cause: string; waitMs: number }
  | { type: 'notice' | 'warning'; message: string; caveat?: 'unseen' }
  | { type: 'alarm'; alarm: 'repeat' | 'drift'; message: string }
  | { type: 'fault'; stack: string }
  | { type: 'closed'; status: Status; reason?: string };

export type LoggedEvent = RunEvent & { time: number };
export type Emit = (event: RunEvent) => void;

/**
 * A warning that a model was not shown something that it should have been. It also stays on the
 * run's list of caveats, once however often it is emitted. The text may hold `code spans`.
 */
export const unseen = (message: string): RunEvent => ({
  type: 'warning',
  message,
  caveat: 'unseen',
});

const LEVELS: Partial<Record<RunEvent['type'], Level>> = {
  warning: 'warn',
  alarm: 'warn',
  fault: 'error',
};

/** Appends each event to the run's log, and passes the redacted event to the listener. */
export function eventLog(folder: RunFolder, listener: (event: LoggedEvent) => void): Emit {
  folder.dropTornLine(EVENTS_FILE);
  const write = (line: string) => listener(JSON.parse(folder.append(EVENTS_FILE, line)));
  const logger = pino({ base: null }, { write });
  return (event) => logger[LEVELS[event.type] ?? 'info'](event);
}

export const readEvents = (folder: RunFolder): LoggedEvent[] =>
  folder.readLog<LoggedEvent>(EVENTS_FILE);

/**
 * Sums the log's spend. Every reply is logged as it arrives, so after a crash this includes spend
 * that `run.json` lacks.
 */
export const spendIn = (events: LoggedEvent[]): Spend =>
  events.filter((event) => event.type === 'reply').reduce<Spend>(addCharge, []);
