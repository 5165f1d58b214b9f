import fs from 'node:fs';
import { expect, test } from 'vitest';
import { EDITED, grouped, splitting } from '../support/splitting.ts';

async function messy() {
  const world = await splitting([grouped([3], [1, 2])], {
    files: { '.gitignore': 'node_modules/\n.husky/_/\n' },
  });
  world.write({ 'a.txt': EDITED, 'new.txt': 'new\n' });
  return world;
}

test('hooks see each commit staged on its parent, with the branch, config and packages, and may add to its message', async () => {
  const world = await messy();
  world.git('config', 'core.hooksPath', '.husky/_');
  world.git('config', 'team.name', 'blue');
  world.write({ '.git/info/exclude': '.husky\n' });
  world.script(
    'node_modules/.bin/describe',
    'echo $(git branch --show-current; git config team.name; git log -1 --format=%s; git status --porcelain) "[$ANTHROPIC_API_KEY]"',
  );
  world.script('.husky/_/commit-msg', 'exec sh "$(dirname "$0")/../commit-msg" "$@"');
  world.script('.husky/commit-msg', 'git add --all; { echo; node_modules/.bin/describe; } >> "$1"');
  world.write({ 'api/.venv/.gitignore': '*\n' });
  world.script('.husky/_/post-commit', 'exit 0');

  await world.split();
  expect(world.git('log', '-2', '--reverse', '--format=%b')).toBe(
    'main blue Begin A new.txt []\n\nmain blue Part 1 M a.txt []',
  );
  expect(world.warnings).toEqual([expect.stringContaining('post-commit hook is not run')]);
});

test('a hook that refuses a later commit, or rewrites one, changes nothing at all, unless hooks are skipped', async () => {
  const world = await messy();
  const objections = {
    'git diff --cached --quiet a.txt || { echo "a.txt is untidy"; exit 7; }':
      'exited 7 on "Part 2":\na.txt is untidy',
    'cd "$(dirname "$0")/../.." && echo tidy > a.txt && git add a.txt':
      'A hook rewrote a.txt for "Part 1"',
  };
  for (const [hook, objection] of Object.entries(objections)) {
    world.script('.git/hooks/pre-commit', hook);
    const before = world.state();
    expect(await world.split()).toMatchObject({
      status: 'failed',
      reason: expect.stringContaining(objection),
    });
    expect(world.state()).toEqual(before);
    expect(fs.readFileSync(world.at('a.txt'), 'utf8')).toBe(EDITED);
  }
  expect((await world.split({ verify: false })).commits).toHaveLength(2);
  expect(fs.readdirSync(`${world.env.XDG_CACHE_HOME}/harness`)).toEqual([]);
});
