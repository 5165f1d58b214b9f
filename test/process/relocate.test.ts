import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { relocatedText, relocatedVariables } from '../../src/process/relocate.ts';
import { needs } from '../support/needs.ts';
import { sandboxFor } from '../support/sandboxes.ts';
import { writeFiles } from '../support/scratch.ts';
import { repositoryOf, workspaceIn } from '../support/workspace.ts';

const MOVE = { checkouts: ['/code/my shop'], worktree: '/work/shop' };

test.each([
  ['#!/code/my shop/.venv/bin/python', '#!/work/shop/.venv/bin/python'],
  ["{'till': '/code/my shop/src'}", "{'till': '/work/shop/src'}"],
  ['file:///code/my%20shop', 'file:///work/shop'],
  ['-I/code/my shop -L/code/my shop/lib', '-I/work/shop -L/work/shop/lib'],
  ['/old/code/my shop /code/my shop-2', '/old/code/my shop /code/my shop-2'],
])('%s is relocated to %s', (text, relocated) => {
  expect(relocatedText(text, MOVE)).toBe(relocated);
});

test('variables lead to the worktree, except to what is exposed', () => {
  const env = {
    PATH: '/code/my shop/bin:/usr/bin',
    NODE_OPTIONS: '--require "/code/my shop/hook.js"',
    PGHOST: '/code/my shop/sockets',
  };
  expect(relocatedVariables(env, MOVE, ['/code/my shop/sockets', '/code'])).toEqual({
    PATH: '/work/shop/bin:/usr/bin',
    NODE_OPTIONS: '--require "/work/shop/hook.js"',
    PGHOST: env.PGHOST,
  });
});

test('in a checkout of the home folder, tools stay where they are', () => {
  const env = { HOME: '/code/my shop', PATH: '/code/my shop/.nvm/bin' };
  expect(relocatedVariables({ ...env, PYTHONPATH: '/code/my shop/lib' }, MOVE, [])).toEqual({
    ...env,
    PYTHONPATH: '/work/shop/lib',
  });
});

test('copied links and NODE_PATH load the code of the worktree', async () => {
  const names = ['direct', 'linked', 'searched'];
  const modules = (value: string) =>
    Object.fromEntries(names.map((name) => [`lib/${name}/index.js`, `module.exports = ${value}`]));
  const scratch = repositoryOf({ ...modules('"old"'), '.gitignore': 'node_modules' });
  const { root, repo } = scratch;
  fs.mkdirSync(`${repo}/node_modules`);
  fs.symlinkSync(`${repo}/lib/direct`, `${repo}/node_modules/direct`);
  // `npm link` goes by way of a global folder.
  fs.symlinkSync(`${repo}/lib/linked`, `${root}/global`);
  fs.symlinkSync('../../global', `${repo}/node_modules/linked`);
  fs.symlinkSync(repo, `${root}/alias`);
  const options = { config: { copy: ['node_modules'] }, env: { NODE_PATH: `${root}/alias/lib` } };
  const { sh, put } = await workspaceIn(scratch, options);

  put(modules('"new"'));

  expect(await sh(`node -p '${JSON.stringify(names)}.map(require).join()'`)).toMatch('new,new,new');
});

/** An environment with one editable install by path, and one by a finder like that of setuptools. */
function makeEnvironment(dir: string, checkout: string): void {
  execFileSync('python3', ['-m', 'venv', '--without-pip', dir]);
  const [version] = fs.readdirSync(`${dir}/lib`);
  writeFiles(`${dir}/lib/${version}/site-packages`, {
    'till.pth': `${checkout}/src\nimport __editable___tax_finder\n`,
    '__editable___tax_finder.py': `import sys, importlib.util
MAPPING = {'tax': '${checkout}/tax.py'}
class Finder:
    def find_spec(name, *_):
        if name in MAPPING: return importlib.util.spec_from_file_location(name, MAPPING[name])
sys.meta_path.append(Finder)
`,
  });
}

test.for([
  ['copied', 'no sandbox', 'the repo/.venv', ['.venv']],
  ['activated in the checkout', 'no sandbox', 'the repo/.venv', []],
  ['activated elsewhere', 'no sandbox', 'home/env', []],
  ['activated elsewhere', 'bubblewrap', 'home/env', []],
] as const)(
  'an editable install in an environment that is %s imports from the worktree, with %s',
  async ([, name, place, copy], context) => {
    needs(context, 'python3');
    const modules = (text: string) => ({ 'src/till.py': text, 'tax.py': text });
    const scratch = repositoryOf({ ...modules('X = "old"'), 'src/gone.py': '' });
    const dir = `${scratch.root}/${place}`;
    makeEnvironment(dir, scratch.repo);
    const { sh, put, at } = await workspaceIn(scratch, {
      sandbox: await sandboxFor(context, name),
      config: { copy: [...copy] },
      env: { VIRTUAL_ENV: dir, PATH: `${dir}/bin:${scratch.env.PATH}` },
    });
    put(modules('X = "new"'));
    fs.rmSync(at('src/gone.py'));

    // A copy must be right by itself: -I makes Python ignore the harness's variables.
    const python = copy.length > 0 ? '. .venv/bin/activate; cd /; python -I' : 'cd /; python';
    expect(await sh(`${python} -uc 'import till, tax; print(till.X, tax.X); import gone'`)).toMatch(
      /^new new\n.*No module named 'gone'/s,
    );
  },
);

test("a project's own sitecustomize still runs", async (context) => {
  needs(context, 'python3');
  const scratch = repositoryOf({ 'site/sitecustomize.py': 'print("own")' });
  const { sh } = await workspaceIn(scratch, { env: { PYTHONPATH: `${scratch.repo}/site` } });
  expect(await sh('python3 -c ""')).toBe('own\n[exit 0]');
});
