import { type Reply, wellFormedArguments } from '../models/protocols/protocol.ts';
import type { Emit } from '../record/events.ts';
import type { ToolCall } from '../record/transcript.ts';
import { digest } from '../text/digest.ts';
import type { ToolOutput } from '../tools/tool.ts';

const WARN_AT = 3;
const END_AT = 6;
/** Timings differ between two runs of a command that are otherwise the same. */
const TIMING = /(?<!\d)\d+(\.\d+)? ?(ms|s|sec|seconds)\b|duration_ms:? [\d.]+|\d\d:\d\d:\d\d/g;

/** Detects a model stuck in a loop: the same call and result, with no change to the files. */
export class RepeatAlarm {
  readonly #seen = new Map<string, { count: number; tree?: string }>();
  readonly #emit: Emit;
  readonly #treeState: () => Promise<string>;

  constructor(emit: Emit, treeState = async () => '') {
    this.#emit = emit;
    this.#treeState = treeState;
  }

  /** Says whether the model is to be warned, and gives an ending once warnings have not helped. */
  async countCall(
    call: ToolCall,
    output: ToolOutput,
  ): Promise<{ warn: boolean; ending?: { gaveUp: string } }> {
    if (output.wrote) this.#seen.clear();
    const count = await this.#count(
      call.name,
      normalisedArguments(call),
      output.text.replace(TIMING, ''),
    );
    const what = `repeated the same ${call.name} call ${count} times with the same result`;
    if (count >= END_AT) return { warn: false, ending: this.#giveUp(what) };
    if (count === WARN_AT) this.#raise(`The model ${what}.`);
    return { warn: count >= WARN_AT };
  }

  /** Gives an ending after too many replies that call nothing. */
  async countIdleReply({ cutOff }: Reply): Promise<{ gaveUp: string } | undefined> {
    const kind = cutOff ? 'cut off' : 'prose without a call';
    if ((await this.#count(kind)) < END_AT) return undefined;
    return this.#giveUp(`gave ${END_AT} replies that were ${kind}`);
  }

  /** Counts repeats on unchanged files. The tree is slow to read, so the first time skips it. */
  async #count(...what: string[]): Promise<number> {
    const key = digest(what);
    const before = this.#seen.get(key);
    const tree = before && (await this.#treeState());
    const count = before && (before.tree ?? tree) === tree ? before.count + 1 : 1;
    this.#seen.set(key, { count, tree });
    return count;
  }

  #giveUp(what: string): { gaveUp: string } {
    this.#raise(`The model ${what}, so its context was ended.`);
    return { gaveUp: `repeat alarm: the model ${what}` };
  }

  #raise(message: string): void {
    this.#emit({ type: 'alarm', alarm: 'repeat', message });
  }
}

/** The same for two calls that differ only in spacing, in the order of arguments, or in a null. */
function normalisedArguments(call: ToolCall): string {
  const given = Object.entries(wellFormedArguments(call.arguments) ?? {}).filter(
    ([, value]) => value !== null,
  );
  return JSON.stringify(given.sort(([a], [b]) => a.localeCompare(b)));
}
