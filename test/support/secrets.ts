import type { Environment } from '../../src/config/schema.ts';
import type { SecretSources } from '../../src/config/secrets.ts';

/** An environment, before any `keyCommand` has run. */
export const sourcesOf = (env: Environment): SecretSources => ({ env, printedKeys: new Set() });
