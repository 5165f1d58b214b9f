import type { ToolDefinition } from '../models/protocols/protocol.ts';
import { bullets } from '../text/clip.ts';
import { jsonSchemaOf, parseArguments } from '../tools/tool.ts';
import type { HandoffContract, Judgement } from './job.ts';

/** The definition of the `submit_…` call. It has no `Tool`: the agent loop handles it itself. */
export const submitDefinition = <Value, Result>(
  handoff: HandoffContract<Value, Result>,
): ToolDefinition => ({
  name: `submit_${handoff.name}`,
  description:
    'Hands your work on and ends this context. If it is not accepted, you are told what to change.',
  schema: jsonSchemaOf(handoff.schema),
});

/** Validates a hand-off, and has it judged. An error in the judge is thrown, and stops the run. */
export async function judgeSubmission<Value, Result>(
  handoff: HandoffContract<Value, Result>,
  json: string,
  model: string,
): Promise<Judgement<Result>> {
  const parsed = parseArguments(handoff.schema, json);
  return 'problem' in parsed ? { rejected: parsed.problem } : handoff.judge(parsed.value, model);
}

/** A judge that accepts a hand-off in which `find` finds nothing wrong. */
export const rejectOnProblems =
  <Value>(find: (value: Value) => string[] | Promise<string[]>) =>
  async (value: Value): Promise<Judgement<Value>> => {
    const problems = await find(value);
    return problems.length === 0
      ? { accepted: value }
      : { rejected: `Correct these and submit again:\n${bullets(problems)}` };
  };
