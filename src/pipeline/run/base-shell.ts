import type { Shell } from '../../process/shell.ts';
import { ToolError } from '../../tools/tool.ts';
import { relativeTo } from '../../workspace/commands.ts';
import { SetupFailed } from '../../workspace/setup/setup.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import type { RunWorkspaces } from './workspaces.ts';

interface Opened {
  workspace: Workspace;
  shell: Shell;
}

/** One phase's shell on the base commit. It costs nothing until the model first uses it. */
export function baseShell(workspaces: RunWorkspaces) {
  let opening: Promise<Opened> | undefined;
  let opened: Opened | undefined;

  async function open(): Promise<Opened> {
    const workspace = await workspaces.atBase().catch((error: unknown) => {
      if (!(error instanceof SetupFailed)) throw error;
      throw new ToolError(
        `The base cannot be set up, so no command can run there. Read the old code with git instead.\n${error.message}`,
      );
    });
    opened = { workspace, shell: workspace.commands.openShell() };
    return opened;
  }

  return {
    /** A failure is remembered too, so that each further call does not wait for `setup` again. */
    open(): Promise<Opened> {
      opening ??= open();
      return opening;
    },
    close: async () => opened?.shell.close(),
    withRelativePaths: (text: string) => (opened ? relativeTo(opened.workspace.dir, text) : text),
  };
}
