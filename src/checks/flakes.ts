// What is logged about a check that failed and then passed on the same tree.
import type { Repository } from '../git/repository.ts';
import { blobAt } from '../git/trees.ts';
import type { Flake } from '../record/evidence.ts';
import { failureMessage } from './excerpt.ts';
import { subtractTests } from './old-failures.ts';
import type { CheckRun } from './verdict.ts';

export async function describeFlake(
  repository: Repository,
  tree: string,
  { failures, repeatedFailures, failedOutput = '' }: CheckRun,
): Promise<Flake> {
  const flakyTests = subtractTests(failures, repeatedFailures);
  const testBlobs: Flake['testBlobs'] = [];
  for (const file of new Set(flakyTests.map((test) => test.file))) {
    const blob = await blobAt(repository, tree, file);
    if (blob) testBlobs.push({ file, blob });
  }
  return { flakyTests, testBlobs, failure: failureMessage(failedOutput, flakyTests[0]) };
}
