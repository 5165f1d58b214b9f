import type { Config } from '../config/schema.ts';
import { withheldVariables } from '../process/environment.ts';
import { listed } from '../text/clip.ts';
import type { Workspace } from '../workspace/workspace.ts';

/**
 * For a check that fails at the base: what it lacked that it has in the user's own shell, and the
 * settings that let that in. Undefined if it lacked nothing.
 */
export function confinementOf(
  { worktree: { sandboxed }, commands: { offline }, repository }: Workspace,
  config: Config,
): string | undefined {
  const withheld = withheldVariables(repository.env, config);
  const more = config.ports.length > 0 ? 'further ' : '';
  const causes = [
    sandboxed &&
      'The checks ran in a sandbox, which hides your home folder, your checkout and all sockets; `expose` lets a path or a socket in.',
    offline &&
      `The network was off; \`ports\` lets ${more}local servers in, and \`network: true\` all of it.`,
    withheld.length > 0 &&
      `These variables were withheld, and \`passEnv\` lets one in: ${listed(
        withheld.map((name) => `\`${name}\``),
        30,
      )}.`,
  ].filter(Boolean);
  return causes.length > 0
    ? `If the checks pass in your own shell, this may be why. ${causes.join(' ')}`
    : undefined;
}
