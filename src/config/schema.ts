import * as z from 'zod';
import { DEFAULT_TEST_GLOBS } from './test-globs.ts';

export const PHASES = ['investigate', 'spec', 'plan', 'implement', 'verify', 'review'] as const;
export type Phase = (typeof PHASES)[number];

export const Role = z.enum(['builder', 'reviewer', 'light']);
export type Role = z.infer<typeof Role>;

export const Effort = z.enum(['low', 'medium', 'high', 'xhigh', 'max']);
export type Effort = z.infer<typeof Effort>;

export const LanguageName = z.enum([
  'typescript',
  'javascript',
  'python',
  'go',
  'rust',
  'java',
  'csharp',
  'c',
  'cpp',
  'ruby',
  'php',
]);
export type LanguageName = z.infer<typeof LanguageName>;

export const ModelId = z
  .string()
  .regex(/^[\w.-]+:\S+$/, 'write provider:model, such as anthropic:claude-opus-5-5');

/** A list, for which one item alone may be written without brackets. */
export const listOf = (item: z.ZodString) =>
  z.union([z.array(item), item.transform((one) => [one])], {
    error: 'expected text or a list of texts',
  });

const line = z.string().trim().min(1);
const count = z.int().positive();
const amount = z.number().positive();
const perMillion = z.number().nonnegative();

export const Provider = z.strictObject({
  api: z.enum(['messages', 'responses', 'chat']),
  baseUrl: z.url({ protocol: /^https?$/ }),
  keyEnv: line.optional(),
  maxOutputTokens: count.optional(),
});
export type Provider = z.infer<typeof Provider>;

export const Price = z.strictObject({
  input: perMillion,
  output: perMillion,
  cacheRead: perMillion.optional(),
  cacheWrite: perMillion.optional(),
});
export type Price = z.infer<typeof Price>;

export const Limits = z.strictObject({
  usd: amount.default(10),
  tokens: count.default(5_000_000),
  minutes: amount.default(90),
  attempts: count.default(3),
  fixRounds: z.int().nonnegative().default(2),
  turns: count.default(100),
  contextTokens: count.default(80_000),
  commandSeconds: amount.default(600),
  idleSeconds: amount.default(300),
  fallbackSeconds: amount.default(45),
  outageSeconds: amount.default(600),
});
export type Limits = z.infer<typeof Limits>;

/** What a file in `phases/` holds. */
export const PhaseSettings = z.strictObject({
  role: Role,
  model: ModelId.optional(),
  effort: Effort,
  tools: z.array(line),
  brief: z.array(line),
});
export type PhaseSettings = z.infer<typeof PhaseSettings>;

const reach = {
  phases: z.array(z.enum(PHASES)).default(['investigate', 'spec']),
  tools: z.array(line).optional(),
};

/** A server to start, or one to reach over HTTP. `env` and `tokenEnv` name variables, so the config holds no secret. */
export const McpServer = z.union(
  [
    z.strictObject({ command: line, env: listOf(line).default([]), ...reach }),
    z.strictObject({ url: z.url({ protocol: /^https?$/ }), tokenEnv: line.optional(), ...reach }),
  ],
  {
    error:
      'give either a command (with env) or a url (with tokenEnv), and optionally phases and tools',
  },
);
export type McpServer = z.infer<typeof McpServer>;

/** `.harness/config.yaml` */
export const ConfigFile = z.strictObject({
  models: z
    .strictObject({
      builder: ModelId.optional(),
      reviewer: ModelId.optional(),
      light: ModelId.optional(),
      fallback: listOf(ModelId).default([]),
    })
    .prefault({}),
  sameProvider: z.boolean().default(false),
  providers: z.record(z.string(), Provider.partial()).default({}),
  prices: z.record(ModelId, Price).default({}),
  setup: z.string().trim().optional(),
  copy: listOf(line).default([]),
  checks: listOf(line).optional(),
  knownFailing: listOf(line).default([]),
  tests: listOf(line).default(DEFAULT_TEST_GLOBS),
  protect: listOf(line).default(['.github/**']),
  sandbox: z.enum(['auto', 'required', 'off']).default('auto'),
  network: z.boolean().optional(),
  expose: listOf(line).default([]),
  passEnv: listOf(line).default([]),
  review: z.strictObject({ eachTask: z.boolean().default(false) }).prefault({}),
  github: z
    .strictObject({ label: line.default('harness'), bots: listOf(line).default([]) })
    .prefault({}),
  ignore: listOf(line).default([]),
  knowledge: listOf(line).default([]),
  lessons: z.boolean().default(true),
  mcp: z.record(z.string().regex(/^[a-z][\w-]{0,19}$/i), McpServer).default({}),
  languageServers: z.partialRecord(LanguageName, line).default({}),
  limits: Limits.prefault({}),
  phases: z.partialRecord(z.enum([...PHASES, 'lessons']), PhaseSettings.partial()).default({}),
});
export type ConfigFile = z.infer<typeof ConfigFile>;

/** The config that a run stores: the file, with flags, detection and defaults applied. */
export const Config = ConfigFile.extend({
  models: z.strictObject({
    builder: ModelId,
    reviewer: ModelId,
    light: ModelId,
    fallback: z.array(ModelId),
  }),
  setup: z.string(),
  checks: z.array(z.string()),
  network: z.boolean(),
  /** Which of `setup` and `checks` were detected and not configured. */
  detected: z.array(z.enum(['setup', 'checks'])),
  /** The texts in `.harness/prompts/`, by name. */
  prompts: z.record(z.string(), z.string()),
});
export type Config = z.infer<typeof Config>;

/** How to install and check a repository, as worked out from its files. */
export type Detected = Pick<Config, 'setup' | 'checks'>;

/** Command-line settings, which win over the file. */
export const Flags = z.object({
  builder: ModelId.optional(),
  reviewer: ModelId.optional(),
  sameProvider: z.boolean().optional(),
  budget: amount.optional(),
  pr: z.boolean().optional(),
  fresh: z.boolean().optional(),
  sandbox: ConfigFile.shape.sandbox.unwrap().optional(),
});
export type Flags = z.infer<typeof Flags>;

export type Environment = Readonly<Record<string, string | undefined>>;
