import { expect, onTestFinished, test } from 'vitest';
import { openRepository } from '../../src/git/repository.ts';
import { editTree, filesIn, writeBlob } from '../../src/git/trees.ts';
import { makeScratch } from '../support/scratch.ts';

async function open() {
  const scratch = makeScratch({ file: 'a', 'folder/only': 'b', 'kept/deep/one': 'c' });
  onTestFinished(scratch.remove);
  const repository = await openRepository(scratch.repo, scratch.env);
  return {
    ...scratch,
    repository,
    version: { mode: '100755', blob: await writeBlob(repository, 'new') },
  };
}

test('an edited tree takes odd names, and files and folders that swap places, and leaves the checkout alone', async () => {
  const { repository, git, version } = await open();
  const odd = 'kept/"é" \\ \t\n😀';
  const state = () => [git('for-each-ref'), git('status', '--porcelain')];
  const before = state();
  const tree = await editTree(repository, 'HEAD', [
    ...[odd, 'file/inside', 'folder'].map((path) => ({ path, version })),
    ...['file', 'folder/only', 'never/there'].map((path) => ({ path })),
  ]);
  expect(await filesIn(repository, tree)).toEqual(['file/inside', 'folder', odd, 'kept/deep/one']);
  expect(git('ls-tree', tree, 'folder')).toContain(`100755 blob ${version.blob}`);
  expect(state()).toEqual(before);
});

test('undoing an edit gives the same tree again, and removing every file an empty one', async () => {
  const { repository, git, version } = await open();
  const grown = await editTree(repository, 'HEAD', [{ path: 'a/b/c', version }]);
  expect(await editTree(repository, grown, [{ path: 'a/b/c' }])).toBe(
    git('rev-parse', 'HEAD^{tree}'),
  );
  const removals = (await filesIn(repository, 'HEAD')).map((path) => ({ path }));
  expect(await filesIn(repository, await editTree(repository, 'HEAD', removals))).toEqual([]);
});
