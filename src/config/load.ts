import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { UsageError } from '../errors.ts';
import { exists, listIfExists } from '../files.ts';
import { decodeUserText } from '../text/user-text.ts';
import { parseFile } from '../text/validate.ts';
import { chooseModels } from './roles.ts';
import { type Config, ConfigFile, type Detected, type Environment, type Flags } from './schema.ts';

export const CONFIG_PATH = '.harness/config.yaml';
const PROMPTS_PATH = '.harness/prompts';
const NOTHING_DETECTED: Detected = { setup: '', checks: [] };

/** Everything a run is configured with. `detect` is asked for what the file leaves out. */
export function loadConfig(
  checkout: string,
  flags: Flags,
  env: Environment,
  detect: (checkout: string) => Detected,
): Config {
  const file = readConfigFile(checkout);
  const found = file.setup !== undefined && file.checks ? undefined : detect(checkout);
  return { ...resolveConfig(file, flags, env, found), prompts: readPrompts(checkout) };
}

/** A config file, with flags and defaults applied. */
export function resolveConfig(
  file: ConfigFile,
  flags: Flags,
  env: Environment,
  found = NOTHING_DETECTED,
): Config {
  const sandbox = flags.sandbox ?? file.sandbox;
  const sameProvider = flags.sameProvider ?? file.sameProvider;
  return {
    ...file,
    ...chooseModels({ ...file, sameProvider }, flags, env),
    sameProvider,
    sandbox,
    setup: file.setup ?? found.setup,
    checks: file.checks ?? found.checks,
    detected: (['setup', 'checks'] as const).filter((key) => file[key] === undefined),
    network: file.network ?? sandbox !== 'required',
    limits: { ...file.limits, usd: flags.budget ?? file.limits.usd },
    prompts: {},
  };
}

/** Skips detection. A half-edited manifest must not stop a command that runs no setup or checks. */
export const loadConfigWithoutCommands = (
  checkout: string,
  flags: Flags,
  env: Environment,
): Config => loadConfig(checkout, flags, env, () => NOTHING_DETECTED);

/** A stored config, with the keys that may change between resumes read again. */
export function refreshConfig(stored: Config, checkout: string, flags: Flags): Config {
  const { limits, providers, prices } = readConfigFile(checkout);
  return { ...stored, providers, prices, limits: { ...limits, usd: flags.budget ?? limits.usd } };
}

export function readConfigFile(checkout: string): ConfigFile {
  if (exists(path.join(checkout, CONFIG_PATH))) return parseConfigFile(checkout, CONFIG_PATH);
  if (exists(path.join(checkout, '.harness/config.yml'))) {
    throw new UsageError(`.harness/config.yml would not be read. Rename it to ${CONFIG_PATH}.`);
  }
  return ConfigFile.parse({});
}

export const parseConfigFile = (dir: string, name: string): ConfigFile =>
  parseFile(name, ConfigFile, () => parse(readText(dir, name), { logLevel: 'error' }) ?? {});

function readPrompts(checkout: string): Record<string, string> {
  const dir = path.join(checkout, PROMPTS_PATH);
  const files = listIfExists(dir).filter((name) => name.endsWith('.md'));
  return Object.fromEntries(
    files.map((name) => [name.slice(0, -3), readText(checkout, `${PROMPTS_PATH}/${name}`)]),
  );
}

/** Replaces no-break spaces. Pasted from a web page, they invisibly break YAML's indentation. */
const readText = (checkout: string, name: string): string =>
  decodeUserText(readFileSync(path.resolve(checkout, name)), name).replaceAll('\u00a0', ' ');
