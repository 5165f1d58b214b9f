import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parse } from 'yaml';
import { detect } from '../checks/detect.ts';
import { CONFIG_PATH, loadConfig } from '../config/load.ts';
import { phaseSettings } from '../config/phases.ts';
import { missingKey } from '../config/providers.ts';
import { checkModels } from '../config/roles.ts';
import { type Config, ConfigFile, type Environment, type Flags } from '../config/schema.ts';
import { UsageError } from '../errors.ts';
import { checkPhases } from '../pipeline/check-phases.ts';
import { writeAtomically } from '../record/atomic.ts';
import { parseFile } from '../text/validate.ts';
import { writtenText } from '../text/written.ts';

export interface Method {
  flags: Flags;
  env: Environment;
  singleContext: boolean;
}

export const readSharedConfig = (file: string): ConfigFile =>
  parseFile(
    file,
    ConfigFile,
    () => parse(writtenText(fs.readFileSync(file), file), { logLevel: 'error' }) ?? {},
  );

/**
 * Makes `file` the config of a folder. Lessons are off, so that each instance stands alone, and so by default is the
 * network, where the fix is published.
 */
export function configure(dir: string, file: ConfigFile, { flags, env }: Method): Config {
  const settled = { ...file, lessons: false, network: file.network ?? false };
  writeAtomically(path.join(dir, CONFIG_PATH), JSON.stringify(settled, null, 2));
  return loadConfig(dir, flags, env, detect);
}

/** What `configure` would give, before there is a repository to configure. */
export function previewConfig(file: ConfigFile, method: Method): Config {
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'harness-config-'));
  try {
    return configure(dir, file, method);
  } finally {
    fs.rmSync(dir, { recursive: true });
  }
}

/** Refuses a config under which no model could be called. */
export function checkConfig(config: Config, { env, singleContext }: Method): void {
  checkPhases(config);
  if (!singleContext) checkModels(config, env);
  const { model } = phaseSettings('implement', config);
  const variable = missingKey(model, config, env);
  if (variable)
    throw new UsageError(`Set ${variable} for ${model}, or choose another model with --builder.`);
}
