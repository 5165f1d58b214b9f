import { promptText } from '../config/phases.ts';
import { type Reply, wellFormedArguments } from '../models/protocols/protocol.ts';
import type { ToolCall, ToolResult } from '../record/transcript.ts';
import { CHARS_PER_TOKEN, clip, oneLine } from '../text/clip.ts';
import { defineTool, type Tool, type ToolOutput } from '../tools/tool.ts';
import { paragraphs } from './brief.ts';
import type { AgentOptions, Job, JobResult } from './job.ts';
import { END_AT, Repeats, WARN_AT } from './repeats.ts';

/** No one result may take more of the window than this. */
const RESULT_SHARE = 0.3;
/** Timings differ between two runs of a command that are otherwise the same. */
const TIMING = /(?<!\d)\d+(\.\d+)? ?(ms|s|sec|seconds)\b|duration_ms:? [\d.]+|\d\d:\d\d:\d\d/g;

type Output<Result> = ToolOutput & { ending?: JobResult<Result> };

interface Answer<Result> {
  results: ToolResult[];
  ending?: JobResult<Result>;
}

/** Runs a job's calls, and watches for a model that is going round in circles. */
export class Toolbox<Value, Result> {
  readonly tools: Tool<Output<Result>>[];
  /** One line per call, for a fresh context when the model cannot write its own notes. */
  readonly trail: string[] = [];
  readonly #options: AgentOptions;
  readonly #repeats: Repeats;
  #model: string;

  constructor(job: Job<Value, Result>, options: AgentOptions) {
    this.#options = options;
    this.#repeats = new Repeats(job.treeState);
    this.#model = job.model;
    this.tools = [...job.tools, this.#submitTool(job)];
  }

  /** Runs a reply's calls in order, up to one that ends the job. */
  async answer({ calls, cutOff }: Reply, model: string): Promise<Answer<Result>> {
    if (calls.length === 0)
      return {
        results: [],
        ending: await this.#noCall(cutOff ? 'cut off' : 'prose without a call'),
      };
    this.#model = model;
    const results: ToolResult[] = [];
    for (const call of calls) {
      const { text, isError = false, ending } = await this.#watched(call, await this.#call(call));
      const room = this.#options.config.limits.contextTokens * RESULT_SHARE * CHARS_PER_TOKEN;
      // Providers refuse an empty result.
      const shown = clip(this.#options.redact(text), room).toWellFormed();
      results.push({ id: call.id, text: shown.trim() ? shown : '(no output)', isError });
      if (ending) return { results, ending };
    }
    return { results };
  }

  /** Counts a reply that called nothing, and ends the job after too many. */
  async #noCall(kind: string): Promise<JobResult<Result> | undefined> {
    return (await this.#repeats.count(kind)) >= END_AT
      ? this.#giveUp(`gave ${END_AT} replies that were ${kind}`)
      : undefined;
  }

  async #call(call: ToolCall): Promise<Output<Result>> {
    const { emit, signal } = this.#options;
    signal.throwIfAborted();
    const detail = detailOf(call);
    emit({ type: 'tool', model: this.#model, name: call.name, detail });
    this.trail.push(`${call.name} ${detail}`);
    const tool = this.tools.find(({ name }) => name === call.name);
    if (tool) return tool.call(call.arguments);
    return {
      text: `There is no tool "${call.name}". Use one of: ${this.tools.map(({ name }) => name).join(', ')}.`,
      isError: true,
    };
  }

  async #watched(call: ToolCall, output: Output<Result>): Promise<Output<Result>> {
    if (output.wrote) this.#repeats.forget();
    if (output.ending) return output;
    const count = await this.#repeats.count(
      call.name,
      meaningOf(call),
      output.text.replace(TIMING, ''),
    );
    if (count < WARN_AT) return output;
    const what = `repeated the same ${call.name} call ${count} times with the same result`;
    if (count >= END_AT) return { ...output, ending: this.#giveUp(what) };
    if (count === WARN_AT)
      this.#options.emit({ type: 'alarm', alarm: 'repeat', message: `The model ${what}.` });
    return { ...output, text: paragraphs(output.text, promptText('repeat', this.#options.config)) };
  }

  #giveUp(what: string): JobResult<Result> {
    this.#options.emit({
      type: 'alarm',
      alarm: 'repeat',
      message: `The model ${what}, so its context was ended.`,
    });
    return { gaveUp: `repeat alarm: the model ${what}` };
  }

  #submitTool({ phase, handoff }: Job<Value, Result>): Tool<Output<Result>> {
    const tool = defineTool<Value, Output<Result>>({
      name: `submit_${handoff.name}`,
      description:
        'Hands your work on and ends this context. If it is not accepted, you are told what to change.',
      args: handoff.schema,
      run: async (value) => {
        const judgement = await handoff.judge(value, this.#model);
        if ('rejected' in judgement) return { text: judgement.rejected, isError: true };
        return 'accepted' in judgement
          ? { text: 'Accepted.', ending: judgement }
          : { text: judgement.gaveUp, isError: true, ending: judgement };
      },
    });
    return {
      ...tool,
      call: async (json) => {
        const output = await tool.call(json);
        const reason = output.isError ? oneLine(output.text, 300) : undefined;
        this.#options.emit({
          type: 'submission',
          phase,
          model: this.#model,
          accepted: !output.isError,
          reason,
        });
        return output;
      },
    };
  }
}

/** The same for two calls that differ only in spacing, in the order of their arguments, or in a null. */
function meaningOf(call: ToolCall): string {
  const given = Object.entries(wellFormedArguments(call.arguments) ?? {}).filter(
    ([, value]) => value !== null,
  );
  return JSON.stringify(given.sort(([a], [b]) => a.localeCompare(b)));
}

/** The argument that says most about a call. */
function detailOf(call: ToolCall): string {
  const args = wellFormedArguments(call.arguments) ?? {};
  const main = args.command ?? args.pattern ?? args.query ?? args.path ?? args.glob;
  return typeof main === 'string' ? oneLine(main, 120) : '';
}
