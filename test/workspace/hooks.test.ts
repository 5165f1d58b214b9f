import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { runCommitHooks } from '../../src/workspace/hooks.ts';
import { sandboxFor } from '../support/sandboxes.ts';
import { writeFiles } from '../support/scratch.ts';
import { repositoryOf, workspaceIn, workspaceOf } from '../support/workspace.ts';

const STUB = '#!/bin/sh\nsh "$(dirname "$0")/../pre-commit"\n';
const HUSKY = {
  '.gitignore': '.husky/_\n',
  '.husky/pre-commit': 'echo lint failed; exit 1\n',
  stub: STUB,
};
const INSTALL = 'install -m 755';

describe.for(['no sandbox', 'bubblewrap'] as const)('with %s', (name) => {
  test("the user's hooks see the staged change, may rewrite it and the message, and add only what they stage", async (context) => {
    const scratch = repositoryOf();
    writeFiles(scratch.repo, {
      'format.sh':
        '#!/bin/sh\nfor f in $(git diff --cached --name-only); do echo tidy >> $f; git add $f; done\ntouch .cache made; git add made\n',
      '.git/hooks/commit-msg': '#!/bin/sh\necho "Refs: 7" >> "$1"\n',
    });
    fs.symlinkSync('../../format.sh', `${scratch.repo}/.git/hooks/pre-commit`);
    for (const hook of ['pre-commit', 'commit-msg'])
      fs.chmodSync(`${scratch.repo}/.git/hooks/${hook}`, 0o755);
    const { workspace, base, put, read, git, changed } = await workspaceIn(scratch, {
      sandbox: await sandboxFor(context, name),
    });
    put({ 'b.txt': 'b\n' });
    await workspace.stage();
    const result = await runCommitHooks(workspace, '#1 "$(exit 1)"');
    expect([result?.exitCode, result?.message.trim()]).toEqual([0, '#1 "$(exit 1)"\nRefs: 7']);
    expect([read('b.txt'), read('a.txt'), git('rev-list', '--all')]).toEqual([
      'b\ntidy\n',
      'a\n',
      base,
    ]);
    expect(await changed()).toEqual(['b.txt', 'made']);
  });

  test("a hook finds the repository's identity, and its other scripts in the git directory", async (context) => {
    const scratch = repositoryOf();
    writeFiles(scratch.repo, {
      '.git/hooks/pre-commit':
        '#!/bin/sh\nsh "$(git rev-parse --git-common-dir)/hooks/pre-commit.d/who"\n',
      '.git/hooks/pre-commit.d/who': 'git config user.email\n',
    });
    fs.chmodSync(`${scratch.repo}/.git/hooks/pre-commit`, 0o755);
    scratch.git('config', 'user.email', 'work@example.invalid');
    const { workspace } = await workspaceIn(scratch, {
      sandbox: await sandboxFor(context, name),
    });
    expect(await runCommitHooks(workspace, 'Try')).toMatchObject({
      output: 'work@example.invalid\n',
    });
    expect(fs.readdirSync(`${scratch.repo}/.git/hooks`)).toEqual(['pre-commit', 'pre-commit.d']);
  });

  test("husky's hooks run where only the user's checkout has their stubs", async (context) => {
    const scratch = repositoryOf(HUSKY);
    writeFiles(scratch.repo, { '.husky/_/pre-commit': STUB });
    fs.chmodSync(`${scratch.repo}/.husky/_/pre-commit`, 0o755);
    scratch.git('config', 'core.hooksPath', '.husky/_');
    const { workspace } = await workspaceIn(scratch, {
      sandbox: await sandboxFor(context, name),
    });
    expect(await runCommitHooks(workspace, 'Try')).toMatchObject({
      exitCode: 1,
      output: 'lint failed\n',
    });
  });

  test.for([
    [
      'by config',
      `mkdir .husky/_; ${INSTALL} stub .husky/_/pre-commit; git config core.hooksPath .husky/_`,
    ],
    [
      'as files',
      `h=$(git rev-parse --git-path hooks); mkdir -p $h; ${INSTALL} .husky/pre-commit $h`,
    ],
  ])(
    'hooks that setup installs %s run too, in a clone that has none',
    async ([, setup], context) => {
      const { workspace, base } = await workspaceOf(HUSKY, {
        config: { setup },
        sandbox: await sandboxFor(context, name),
      });
      await workspace.reset(base, await workspace.stage());
      expect(await runCommitHooks(workspace, 'Try')).toMatchObject({
        exitCode: 1,
        output: 'lint failed\n',
      });
    },
  );
});
