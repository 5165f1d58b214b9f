// What the harness needs of each agent CLI, whichever protocol it speaks.
import { labelOf, type Picture } from '../../picture.ts';
import type { Usage } from '../../record/spend.ts';
import type { Message, ToolCall } from '../../record/transcript.ts';
import type { Opening } from '../protocols/protocol.ts';
import type { BilledUsage } from '../protocols/usage.ts';
import type { ProviderErrorKind } from '../provider-error.ts';
import type { Program } from './program.ts';

/** The name under which a CLI knows the harness and its tools. */
export const CLIENT_NAME = 'harness';

/** Asks a CLI, at no cost, whether it can run a model. Throws a `UsageError` if it cannot. */
export type Driver = (program: Program, model: string) => Promise<Launcher>;

export interface Launcher {
  /** The kind of login, such as "Claude Max". Undefined if the CLI is logged out. */
  login: string | undefined;
  /** The model's full name, which differs from the one asked for if that is an alias. */
  model: string;
  start(opening: Opening): Promise<Session>;
}

/**
 * One process of a CLI, which holds one conversation. In a turn, the CLI makes requests to its
 * model until one reply has no call.
 */
export interface Session {
  /** Starts a turn. */
  say(message: TextWithPictures): Promise<void>;
  /** Answers the calls that the turn is waiting on. */
  answer(message: Message): Promise<void>;
  /** What has happened since the last call, once something has. Throws if the process is gone. */
  listen(): Promise<CliEvent[]>;
  /** Gets the CLI to report the tokens that it has held back, if it does that. */
  flushUsage?(): Promise<Usage | undefined>;
  stop(): Promise<void>;
}

export type TextWithPictures = Pick<Message, 'text' | 'pictures'>;

export type CliEvent =
  | { type: 'text'; text: string }
  | { type: 'warning'; message: string }
  /** The tokens of one request. */
  | { type: 'usage'; usage: BilledUsage }
  /** The turn waits for these. `isCounted` says that their request's usage has been given. */
  | { type: 'calls'; calls: ToolCall[]; isCounted: boolean }
  | { type: 'turn-ended'; cutOff?: boolean }
  | { type: 'failed'; failure: Failure };

export interface Failure {
  kind: ProviderErrorKind;
  /** In the CLI's or the vendor's own words. */
  message: string;
  /** When a usage limit is lifted, in seconds since 1970. */
  resetsAt?: number;
}

/** A text and its pictures as a list of parts, each picture after its label. */
export const partsOf = (
  { text = '', pictures = [] }: TextWithPictures,
  format: { text(text: string): object; picture(picture: Picture): object },
): object[] => [
  ...pictures.flatMap((picture) => [format.text(labelOf(picture)), format.picture(picture)]),
  format.text(text),
];
