import fs from 'node:fs';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { openRepository } from '../../src/git/repository.ts';
import { deliverPullRequest } from '../../src/github/deliver.ts';
import { stamped } from '../../src/github/stamp.ts';
import { headOf } from '../../src/record/run-record.ts';
import { findRun, type StoredRun } from '../../src/record/runs.ts';
import { BAD_GATEWAY, EXPIRED, FORBIDDEN, startGitHub, TOKEN } from '../support/github.ts';
import { clientWithoutRetries } from '../support/github-job.ts';
import { account } from '../support/github-state.ts';
import { makeWorld, type World } from '../support/world.ts';

let world: World;
let done: StoredRun;
let failed: StoredRun;

// One finished run, which each test delivers to a GitHub of its own.
beforeAll(async () => {
  world = await makeWorld({ config: { lessons: false } });
  await world.cli(['run', world.ticket]);
  const folder = findRun(world.repo);
  folder.write('ticket', {
    ...folder.read('ticket'),
    issue: { owner: 'Acme', repo: 'Shop', number: 7 },
  });
  done = { folder, record: folder.read('run') };
  failed = { ...done, record: { ...done.record, status: 'failed' } };
});
afterAll(() => world.remove());

const BRANCH = 'harness/issue-7';

async function newGitHub(serving?: Parameters<typeof startGitHub>[1]) {
  const github = await startGitHub(world, serving);
  github.git('branch', '--delete', '--force', done.record.branch);
  onTestFinished(() => {
    world.git('remote', 'remove', 'origin');
    fs.rmSync(github.origin, { recursive: true });
  });
  const send = async (result: StoredRun, token = TOKEN) =>
    deliverPullRequest(
      await openRepository(world.repo, world.env),
      { ...clientWithoutRetries(github), token },
      result,
    );
  return { github, send };
}

test('a push uses its own token in place of one that a checkout left, never stores it, and retries a 502', async () => {
  const { github, send } = await newGitHub({ overHttp: true });
  world.git('config', `http.${github.url}/.extraheader`, 'AUTHORIZATION: basic c3RhbGU=');
  const config = world.git('config', '--list');
  github.fail(/git-receive-pack/, { ...BAD_GATEWAY, times: 1 });

  expect(await send(done)).toMatchObject({ branch: BRANCH, pull: { number: 1 } });
  expect(github.git('rev-parse', BRANCH)).toBe(headOf(done.record));
  expect(world.git('config', '--list')).toBe(config);
});

test('a push that is refused names the setting to change, and leaves the commits in a bundle', async () => {
  const { github, send } = await newGitHub({ overHttp: true });
  expect((await send(done, 'expired')).problem).toMatch(/renew GITHUB_TOKEN.*commits\.bundle/);
  expect(world.git('bundle', 'list-heads', `${done.folder.dir}/commits.bundle`)).toContain(
    headOf(done.record),
  );

  const mend = github.fail(/\.git\//, FORBIDDEN);
  expect((await send(done)).problem).toContain('"contents: write"');
  mend();

  github.git('branch', 'harness', 'main');
  expect((await send(done)).problem).toContain('Rename the branch "harness"');
  github.git('branch', '--delete', 'harness');

  fs.mkdirSync(`${github.origin}/hooks`);
  const hook = '#!/bin/sh\necho "error: GH006: Protected branch update failed" >&2; exit 1\n';
  fs.writeFileSync(`${github.origin}/hooks/pre-receive`, hook, { mode: 0o755 });
  expect((await send(done)).problem).toMatch(
    /GH006.*push to harness\/\*\* in the branch protection rules/,
  );
  expect(github.branches()).toEqual(['main']);
});

test('the branch is pushed though the API refuses everything, and a second delivery opens its pull request', async () => {
  const { github, send } = await newGitHub();
  const mend = github.fail(/./, EXPIRED);
  expect(await send(done)).toEqual({
    branch: BRANCH,
    problem: expect.stringContaining('renew GITHUB_TOKEN'),
    compareUrl: `${github.url}/acme/shop/compare/main...${BRANCH}?expand=1`,
  });
  mend();
  await send(done);
  expect(github.pulls).toMatchObject([
    { head: { ref: BRANCH }, body: expect.stringMatching(/^Closes #7\n/) },
  ]);
});

test('a branch that got no pull request is replaced by a run on another machine, and no second branch appears', async () => {
  const { github, send } = await newGitHub();
  const elsewhere = world.git('commit-tree', '-p', 'main', '-m', 'Another try', 'main^{tree}');
  const record = JSON.parse(JSON.stringify(done.record).replaceAll(headOf(done.record), elsewhere));
  const mend = github.fail(/POST \/pulls/, FORBIDDEN);
  await send({ ...done, record });
  expect(github.git('rev-parse', BRANCH)).toBe(elsewhere);
  mend();

  expect(await send(done)).toMatchObject({ branch: BRANCH, pull: { number: 1 } });
  expect([github.branches(), github.git('rev-parse', BRANCH)]).toEqual([
    [BRANCH, 'main'],
    headOf(done.record),
  ]);
});

test('a base that is not on GitHub is named as the cause', async () => {
  const { send } = await newGitHub();
  const { problem } = await send({ ...done, record: { ...done.record, baseBranch: 'local' } });
  expect(problem).toContain('Push the branch that the run started from');
});

test('without drafts, the title marks unfinished work, and an unfinished run never replaces finished work', async () => {
  const { github, send } = await newGitHub();
  github.hasDrafts = false;
  for (const _ of [1, 2]) {
    await send(failed);
    expect(github.pulls).toMatchObject([{ title: 'Not done: Multiply the sides in area' }]);
  }
  await send(done);
  expect(await send(failed)).toMatchObject({
    branch: done.record.branch,
    problem: expect.stringContaining('finished'),
  });
  expect(github.pulls).toMatchObject([{ title: 'Multiply the sides in area' }]);
});

test('finished work that no check judged is a draft, or says so in its title', async () => {
  const config = { ...done.record.config, checks: [] };
  const unchecked = { ...done, record: { ...done.record, config } };
  const { github, send } = await newGitHub();
  await send(unchecked);
  expect(github.pulls).toMatchObject([{ draft: true, body: expect.stringContaining('no checks') }]);
  await send(done);
  expect(await send(unchecked)).not.toHaveProperty('problem');
  expect(github.pulls).toMatchObject([{ title: 'Not fully checked: Multiply the sides in area' }]);
});

test("a person's commits are kept, whatever a stranger's pull request claims about them", async () => {
  const { github, send } = await newGitHub();
  const theirs = github.push(BRANCH, { 'notes.txt': 'mine\n' });
  github.addPull(BRANCH, { user: account('stranger'), body: stamped('', { head: theirs }) });

  expect(await send(done)).toMatchObject({ branch: done.record.branch });
  expect(github.git('rev-parse', BRANCH, done.record.branch).split('\n')).toEqual([
    theirs,
    headOf(done.record),
  ]);
});
