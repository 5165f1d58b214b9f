import { stringify } from 'yaml';
import { DEFAULT_BUILDER, DEFAULT_REVIEWER } from '../config/roles.ts';
import { type Detected, Limits } from '../config/schema.ts';

export const SCHEMA_FILE = 'config.schema.json';

/** A first config: what was detected, and the few settings that people change most. */
export function starterConfig({ setup, checks }: Detected): string {
  const { usd, minutes } = Limits.parse({});
  const yaml = (value: object) => stringify(value, { lineWidth: 0 }).trimEnd();
  return `# yaml-language-server: $schema=${SCHEMA_FILE}

# Installs dependencies in a fresh checkout. It is detected when absent, and "" means none.
${setup ? yaml({ setup }) : '# setup: ""'}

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
