import path from 'node:path';
import { detect } from '../checks/detect/index.ts';
import { CONFIG_PATH, loadConfig, resolveConfig } from '../config/load.ts';
import { phaseSettings } from '../config/phases.ts';
import { requireKey } from '../config/providers.ts';
import { checkModels } from '../config/roles.ts';
import type { Config, ConfigFile, Environment, Flags } from '../config/schema.ts';
import { writeAtomically } from '../files.ts';
import { checkPhases } from '../pipeline/check-phases.ts';

export interface Method {
  flags: Flags;
  env: Environment;
  singleContext: boolean;
}

/**
 * Turns lessons off, so that instances are independent. The network is off by default, because the
 * real fix is published online.
 */
const forEval = (file: ConfigFile): ConfigFile => ({
  ...file,
  lessons: false,
  network: file.network ?? false,
});

/** Writes `file` as the config of `dir`, and loads it. */
export function configure(dir: string, file: ConfigFile, { flags, env }: Method): Config {
  writeAtomically(path.join(dir, CONFIG_PATH), JSON.stringify(forEval(file), null, 2));
  return loadConfig(dir, flags, env, detect);
}

/** What `configure` would give, before there is a repository to configure. */
export const previewConfig = (file: ConfigFile, { flags, env }: Method): Config =>
  resolveConfig(forEval(file), flags, env);

/** Refuses a config under which no model could be called. */
export function checkConfig(config: Config, { env, singleContext }: Method): void {
  checkPhases(config);
  if (!singleContext) checkModels(config, env);
  requireKey(phaseSettings('implement', config).model, config, env);
}
