import { expect, test } from 'vitest';
import { filesIn } from '../../src/git/trees.ts';
import { missingPaths } from '../../src/pipeline/steps/missing-paths.ts';
import { sandboxFor } from '../support/sandboxes.ts';
import { repositoryOf, workspaceIn } from '../support/workspace.ts';

test.for(['no sandbox', 'bubblewrap'] as const)(
  "with %s, a submodule comes from the user's clone, and a reset puts it back",
  async (name, context) => {
    const sandbox = await sandboxFor(context, name);
    const [library, scratch] = [repositoryOf({ 'lib.txt': 'library\n' }), repositoryOf()];
    scratch.git(
      '-c',
      'protocol.file.allow=always',
      'submodule',
      'add',
      library.repo,
      'vendor/the lib',
    );
    scratch.commit('Add the library');
    library.remove();
    const { workspace, base, sh, shell, read, has, changed, git } = await workspaceIn(scratch, {
      sandbox,
    });
    expect([read('vendor/the lib/lib.txt'), await changed()]).toEqual(['library\n', []]);
    const named = ['vendor/the lib/lib.txt', 'vendor/the lib/invented.txt'];
    const files = await filesIn(workspace.repository, base);
    expect(
      missingPaths(
        workspace,
        files,
        named.map((path) => ({ path })),
      ),
    ).toEqual(['vendor/the lib/invented.txt']);

    expect(await sh('cd vendor/*; echo spoilt > lib.txt; git commit -qam Spoil; touch stray')).toBe(
      '[exit 0]',
    );
    await shell.close();
    await workspace.reset(base);
    expect([read('vendor/the lib/lib.txt'), has('vendor/the lib/stray')]).toEqual([
      'library\n',
      false,
    ]);
    expect([await changed(), git('status', '--porcelain')]).toEqual([[], '']);
  },
);
