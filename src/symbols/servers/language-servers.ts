import type { Config } from '../../config/schema.ts';
import { messageOf } from '../../errors.ts';
import type { Shell } from '../../process/shell.ts';
import type { StdioChild } from '../../process/stdio-child.ts';
import { oneLine } from '../../text/clip.ts';
import type { CodeIndex } from '../code-index.ts';
import { languageOf } from '../parsing/languages.ts';
import type { SourceLine } from '../queries/lookup.ts';
import { Connection, type FileEvent, type Position } from './connection.ts';

const MAX_ANSWER_SECONDS = 60;
/** After more changes than this, as when a branch is switched, restarting the server is safer. */
const MAX_CHANGES = 100;

/** A server failed, or cannot answer this query. The index answers in its place. */
export class NoServerAnswer extends Error {}

interface Running {
  child: StdioChild;
  connection: Connection;
  /** The version of each file that the server was last told about. */
  versions: Map<string, string>;
}

/**
 * The configured servers of one context. Each starts when it is first needed, and ends when the
 * shell closes.
 */
export class LanguageServers {
  readonly #index: CodeIndex;
  readonly #shell: Shell;
  readonly #config: Pick<Config, 'languageServers' | 'limits'>;
  readonly #running = new Map<string, Running>();
  /** A server that has failed is not started again, to avoid waiting for another timeout. */
  readonly #failures = new Map<string, Error>();

  constructor(index: CodeIndex, shell: Shell, config: Pick<Config, 'languageServers' | 'limits'>) {
    this.#index = index;
    this.#shell = shell;
    this.#config = config;
  }

  serves(file: string): boolean {
    return this.#commandFor(file) !== undefined;
  }

  /** Asks the servers about each position, in the current files. Throws if a server fails. */
  async find(what: 'definition' | 'references', positions: Position[]): Promise<SourceLine[]> {
    const places: SourceLine[] = [];
    for (const command of new Set(positions.flatMap(({ path }) => this.#commandFor(path) ?? []))) {
      const failure = this.#failures.get(command);
      if (failure) throw failure;
      const versions = await this.#index.versions();
      try {
        const connection = await this.#upToDate(command, versions);
        for (const position of positions.filter(({ path }) => this.#commandFor(path) === command)) {
          if (!connection.isOpen(position.path))
            await connection.syncDocument(position.path, this.#index.text(position.path));
          places.push(...(await connection.find(what, position)));
        }
      } catch (error) {
        throw await this.#giveUp(command, error);
      }
    }
    return places;
  }

  #commandFor(file: string): string | undefined {
    const { languageServers } = this.#config;
    const name = languageOf(file)?.name;
    return (
      (name && languageServers[name]) ?? (file.endsWith('.h') ? languageServers.cpp : undefined)
    );
  }

  async #upToDate(command: string, versions: Running['versions']): Promise<Connection> {
    const running = this.#running.get(command);
    const changes = running ? changesBetween(running.versions, versions) : [];
    if (!running?.child.isAlive() || changes.length > MAX_CHANGES)
      return this.#start(command, versions);
    const { connection } = running;
    running.versions = versions;
    if (changes.length > 0) await connection.notifyChanges(changes);
    // A server may handle file events late, but it uses an opened document's text at once.
    for (const { path } of changes.filter(({ path }) => this.#commandFor(path) === command))
      await connection.syncDocument(path, this.#index.text(path));
    return connection;
  }

  async #start(command: string, versions: Running['versions']): Promise<Connection> {
    await this.#running.get(command)?.child.stop();
    const child = await this.#shell.start(command);
    const seconds = Math.min(MAX_ANSWER_SECONDS, this.#config.limits.commandSeconds);
    const connection = new Connection(child, this.#index.tree.dir, seconds * 1000);
    this.#running.set(command, { child, connection, versions });
    await connection.initialize();
    return connection;
  }

  async #giveUp(command: string, error: unknown): Promise<Error> {
    const child = this.#running.get(command)?.child;
    await child?.stop();
    const reason = oneLine(child?.errorOutput() || messageOf(error));
    const failure = new NoServerAnswer(
      `The language server \`${oneLine(command, 60)}\` failed (${reason})`,
    );
    this.#failures.set(command, failure);
    return failure;
  }
}

function changesBetween(before: Map<string, string>, after: Map<string, string>): FileEvent[] {
  return [...new Set([...before.keys(), ...after.keys()])]
    .filter((path) => before.get(path) !== after.get(path))
    .map((path) => {
      if (!before.has(path)) return { path, type: 'created' };
      return { path, type: after.has(path) ? 'changed' : 'deleted' };
    });
}
