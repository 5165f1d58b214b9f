import * as z from 'zod';
import type { Config, Phase } from '../config/schema.ts';
import { codeOf, messageOf } from '../errors.ts';
import { type ToolDefinition, wellFormedArguments } from '../models/protocols/protocol.ts';
import type { Shell } from '../process/shell.ts';
import { bullets } from '../text/clip.ts';
import { isRecord, validate } from '../text/validate.ts';
import type { Workspace } from '../workspace/workspace.ts';

/** What one context's tools work on. */
export interface ToolContext {
  workspace: Workspace;
  shell: Shell;
  config: Config;
  signal: AbortSignal;
  phase?: Phase;
  /** The commits whose difference is being judged. */
  range: { from: string; to: string };
}

/** Something that the model can put right. The message says what to try. */
export class ToolError extends Error {}

export interface ToolOutput {
  text: string;
  isError?: boolean;
  /** The call changed a file. */
  wrote?: boolean;
}

export interface Tool<Output = ToolOutput> extends ToolDefinition {
  call(json: string): Promise<Output | ToolOutput>;
}

export type ToolFactory = (context: ToolContext) => Tool;

/** File system errors that a path from the model can cause. Any other, such as a full disk, stops the run. */
const PATH_ERRORS =
  /^(ENOENT|ENOTDIR|EISDIR|EEXIST|EACCES|EPERM|ELOOP|ENXIO|ETXTBSY|ENAMETOOLONG|E2BIG|ERR_INVALID_ARG_VALUE)$/;

/** One schema gives a tool its argument type, its validation and its definition. */
export function defineTool<Args, Output extends ToolOutput = ToolOutput>(tool: {
  name: string;
  description: string;
  args: z.ZodType<Args>;
  run(args: Args): Promise<string | NoInfer<Output>>;
}): Tool<Output> {
  return {
    name: tool.name,
    description: tool.description,
    schema: jsonSchemaOf(tool.args),
    async call(json) {
      try {
        const output = await tool.run(parseArguments(tool.args, json));
        return typeof output === 'string' ? { text: output } : output;
      } catch (error) {
        if (error instanceof ToolError || PATH_ERRORS.test(codeOf(error) ?? ''))
          return { text: messageOf(error), isError: true };
        throw error;
      }
    },
  };
}

function parseArguments<Args>(schema: z.ZodType<Args>, json: string): Args {
  const data = wellFormedArguments(json);
  if (!data) throw new ToolError('The arguments are not a whole JSON object. Send the call again.');
  const result = validate(schema, data);
  if ('value' in result) return result.value;
  throw new ToolError(`Correct these arguments and call again:\n${bullets(result.problems)}`);
}

const schemas = new WeakMap<z.ZodType, ToolDefinition['schema']>();

/** Every request repeats the schemas, so they leave out the bounds that say nothing to a model. */
function jsonSchemaOf(schema: z.ZodType): ToolDefinition['schema'] {
  const known = schemas.get(schema);
  if (known) return known;
  const noise = [
    '$schema',
    'additionalProperties',
    'minLength',
    'minimum',
    'maximum',
    'exclusiveMinimum',
    'pattern',
  ];
  const json = JSON.stringify(z.toJSONSchema(schema, { io: 'input' }), (key, value) =>
    noise.includes(key) && !isRecord(value) ? undefined : value,
  );
  const lean = { ...JSON.parse(json), type: 'object' };
  schemas.set(schema, lean);
  return lean;
}
