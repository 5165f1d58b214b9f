import fs from 'node:fs';
import { expect, test } from 'vitest';
import { loadConfigWithoutCommands, readConfigFile } from '../../src/config/load.ts';
import { fetchCommitFiles } from '../../src/git/clone/partial.ts';
import { openRepository } from '../../src/git/repository.ts';
import { notesLeftOut } from '../../src/knowledge/load-notes.ts';
import { type Scratch, writeFiles } from '../support/scratch.ts';
import { stage } from '../support/stage.ts';
import { repositoryOf } from '../support/workspace.ts';

const SETTINGS = {
  '.harness/config.yaml': 'protect: [src/kept.sh]\n',
  '.harness/prompts/plan.md': 'Plan in verse.\n',
  '.harness/knowledge/units.md': '# Sides are in metres\n',
  'src/kept.sh': 'true\n',
};

/** Replaces the checkout with a clone of it, and returns the path of the remote. */
function cloneAgain(
  { root, repo, git }: Pick<Scratch, 'root' | 'repo' | 'git'>,
  ...flags: string[]
) {
  const remote = `${root}/remote`;
  git('config', 'uploadpack.allowFilter', 'true');
  fs.renameSync(repo, remote);
  fs.mkdirSync(repo);
  git('clone', '--quiet', ...flags, `file://${remote}`, '.');
  return remote;
}

const missingIn = ({ git }: Scratch, ...args: string[]) =>
  git('rev-list', '--objects', '--missing=print', ...args).match(/^\?/gm)?.length ?? 0;

test.for(['--no-filter', '--filter=blob:none', '--filter=tree:0'])(
  'the committed config, prompts and notes bind a sparse clone made with %s',
  async (filter) => {
    const scratch = repositoryOf(SETTINGS);
    cloneAgain(scratch, '--sparse', filter);
    scratch.git('sparse-checkout', 'set', '--sparse-index', 'src');
    const repository = await openRepository(scratch.repo, scratch.env);
    expect(fs.existsSync(`${scratch.repo}/.harness`)).toBe(false);
    expect(loadConfigWithoutCommands(repository, {}, {})).toMatchObject({
      protect: ['src/kept.sh'],
      prompts: { plan: 'Plan in verse.\n' },
    });
    expect(notesLeftOut(repository)).toMatchObject([{ title: 'Sides are in metres' }]);

    writeFiles(scratch.repo, { '.harness/config.yaml': 'protect: [mine]\n' });
    expect(readConfigFile(repository).protect).toEqual(['mine']);
  },
);

test('a config that the user deleted stays deleted', async () => {
  const { repo, env } = repositoryOf(SETTINGS);
  fs.rmSync(`${repo}/.harness`, { recursive: true });
  expect(readConfigFile(await openRepository(repo, env)).protect).toEqual(['.github/**']);
});

test('a config that cannot be fetched is an error for those who need it', async () => {
  const scratch = repositoryOf(SETTINGS);
  fs.rmSync(cloneAgain(scratch, '--sparse', '--filter=blob:none'), { recursive: true });
  const repository = await openRepository(scratch.repo, scratch.env);
  expect(() => readConfigFile(repository)).toThrow('could not fetch .harness/ from origin');
});

test.for([
  ['blob:none', ['Fetching 2 files']],
  ['tree:0', ['Fetching the list of files', 'Fetching 2 files']],
] as const)(
  'a %s clone fetches the files of one commit together, and says so first',
  async ([filter, expected]) => {
    const scratch = repositoryOf({ 'art/old.txt': 'first\n' });
    scratch.commit('Second', { 'art/old.txt': 'second\n', 'art/deep/new.txt': 'new\n' });
    scratch.commit('Third', { 'art/old.txt': 'third\n' });
    cloneAgain(scratch, '--sparse', `--filter=${filter}`);
    const packs = () =>
      fs.readdirSync(`${scratch.repo}/.git/objects/pack`).filter((name) => name.endsWith('.pack'))
        .length;
    const [commit, before, config] = [
      scratch.git('rev-parse', 'HEAD~'),
      packs(),
      scratch.git('config', '--list'),
    ];
    const repository = await openRepository(scratch.repo, scratch.env);
    const told: [string, number][] = [];
    const fetch = () =>
      fetchCommitFiles(repository, commit, (text) => told.push([text, packs() - before]));

    await Promise.all([fetch(), fetch()]);

    expect(told).toEqual(expected.map((text, at) => [expect.stringContaining(text), at]));
    expect(packs() - before).toBe(expected.length);
    expect(missingIn(scratch, '--no-walk', commit)).toBe(0);
    expect(missingIn(scratch, '--no-walk', 'HEAD~2')).toBeGreaterThan(0);
    expect(scratch.git('config', '--list')).toBe(config);
  },
);

test('a run in a sparse, partial clone warns of what detection and the model cannot see', async () => {
  const world = await stage({ config: { setup: undefined } });
  cloneAgain(world, '--sparse', '--filter=blob:none');
  const { record } = await world.run({ until: 'investigate' });
  expect(record.config.checks).toEqual(['sh run-tests.sh']);
  expect(JSON.stringify(world.events)).toMatch(
    /saw only the files of your sparse.*Fetching \d files/,
  );
  expect(JSON.stringify(world.provider.requests[0])).toContain('partial clone');
});

test('files that cannot be fetched are exit 2, and a config in the subfolder is named', async () => {
  const world = await stage({
    files: { 'src/.harness/config.yaml': 'checks: []\n', 'src/app/a': '' },
  });
  const remote = cloneAgain(world, '--sparse', '--filter=blob:none');
  world.git('sparse-checkout', 'set', 'src', '.harness');
  fs.rmSync(remote, { recursive: true });
  const { code, stderr } = await world.cli(['run', world.ticket, '--repo', 'src/app']);
  expect(stderr).toContain('warning: src/.harness/config.yaml is not used.');
  expect(stderr).toMatch(/could not fetch 2 files of \w+ from origin/);
  expect([code, world.git('branch', '--list', 'harness/*')]).toEqual([2, '']);
});
