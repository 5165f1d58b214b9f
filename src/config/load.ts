import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { UsageError } from '../errors.ts';
import { exists, listIfExists } from '../files.ts';
import { parseFile } from '../text/validate.ts';
import { writtenText } from '../text/written.ts';
import { chooseModels } from './roles.ts';
import { type Config, ConfigFile, type Detected, type Environment, type Flags } from './schema.ts';

export const CONFIG_PATH = '.harness/config.yaml';
const PROMPTS_PATH = '.harness/prompts';

/** Everything a run is configured with. `detect` is asked for what the file leaves out. */
export function loadConfig(
  checkout: string,
  flags: Flags,
  env: Environment,
  detect: (checkout: string) => Detected,
): Config {
  const file = readConfigFile(checkout);
  const { setup, checks } = file;
  const found = setup !== undefined && checks ? { setup, checks } : detect(checkout);
  const sandbox = flags.sandbox ?? file.sandbox;
  const sameProvider = flags.sameProvider ?? file.sameProvider;
  return {
    ...file,
    ...chooseModels({ ...file, sameProvider }, flags, env),
    sameProvider,
    sandbox,
    setup: setup ?? found.setup,
    checks: checks ?? found.checks,
    detected: (['setup', 'checks'] as const).filter((key) => file[key] === undefined),
    network: file.network ?? sandbox !== 'required',
    limits: { ...file.limits, usd: flags.budget ?? file.limits.usd },
    prompts: readPrompts(checkout),
  };
}

/** For a command that runs no setup and no checks, which a half-edited manifest must not stop. */
export const loadConfigWithoutCommands = (
  checkout: string,
  flags: Flags,
  env: Environment,
): Config => loadConfig(checkout, flags, env, () => ({ setup: '', checks: [] }));

/** A stored config, with the keys that may change between resumes read again. */
export function refreshConfig(stored: Config, checkout: string, flags: Flags): Config {
  const { limits, providers, prices } = readConfigFile(checkout);
  return { ...stored, providers, prices, limits: { ...limits, usd: flags.budget ?? limits.usd } };
}

export function readConfigFile(checkout: string): ConfigFile {
  if (exists(path.join(checkout, CONFIG_PATH))) {
    const text = readText(checkout, CONFIG_PATH);
    return parseFile(CONFIG_PATH, ConfigFile, () => parse(text, { logLevel: 'error' }) ?? {});
  }
  if (exists(path.join(checkout, '.harness/config.yml'))) {
    throw new UsageError(`.harness/config.yml would not be read. Rename it to ${CONFIG_PATH}.`);
  }
  return ConfigFile.parse({});
}

function readPrompts(checkout: string): Record<string, string> {
  const dir = path.join(checkout, PROMPTS_PATH);
  const files = listIfExists(dir).filter((name) => name.endsWith('.md'));
  return Object.fromEntries(
    files.map((name) => [name.slice(0, -3), readText(checkout, `${PROMPTS_PATH}/${name}`)]),
  );
}

/** A no-break space, pasted from a web page, would break YAML's indentation unseen. */
const readText = (checkout: string, name: string): string =>
  writtenText(readFileSync(path.join(checkout, name)), name).replaceAll('\u00a0', ' ');
