import path from 'node:path';
import { stringify } from 'yaml';
import { type Checkout, CONFIG_PATH } from '../config/load.ts';
import { DEFAULT_BUILDER, DEFAULT_REVIEWER } from '../config/roles.ts';
import { type Detected, Limits } from '../config/schema.ts';
import { exists } from '../files.ts';

export const SCHEMA_FILE = 'config.schema.json';

/** Whether there is a config, be it misnamed or left out of a sparse checkout. */
export const hasConfig = ({ root, leftOut }: Checkout): boolean =>
  [CONFIG_PATH, CONFIG_PATH.replace(/yaml$/, 'yml')].some(
    (name) => exists(path.join(root, name)) || leftOut().has(name),
  );

/** For when detection found no checks, or commands that do not work. */
export const askHint = (checkout: Checkout): string =>
  `To have a model propose setup and checks from your CI files, ${hasConfig(checkout) ? `move ${CONFIG_PATH} away and ` : ''}run harness init --ask.`;

/**
 * A first config: the commands, and the few settings that people change most. If the commands were
 * tried, an empty setup is written too, so that detection does not put another in its place.
 */
export function starterConfig({ setup, checks }: Detected, { isTried = false } = {}): string {
  const { usd, minutes } = Limits.parse({});
  const yaml = (value: object) => stringify(value, { lineWidth: 0 }).trimEnd();
  return `# yaml-language-server: $schema=${SCHEMA_FILE}

# Installs dependencies in a fresh checkout. It is detected when absent, and "" means none.
${setup || isTried ? yaml({ setup }) : '# setup: ""'}

# Every commit must pass these.${checks.length === 0 ? ' None was detected: list your linter and your tests.' : ''}
${yaml({ checks })}

# Untracked files that the checks need.
# copy: [.env.test]

# provider:model. The two must be on different providers, unless you add "sameProvider: true".
# models:
#   builder: ${DEFAULT_BUILDER}
#   reviewer: ${DEFAULT_REVIEWER}

# A run stops, and can be resumed, when it reaches one of these.
limits:
  usd: ${usd}
  minutes: ${minutes}
`;
}
