import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { TOOLS } from '../../src/tools/index.ts';
import { openIndex } from '../../src/tools/symbols.ts';
import { cacheRoot } from '../../src/workspace/paths.ts';
import { type Files, writeFiles } from '../support/scratch.ts';
import { type Options, workspaceOf } from '../support/workspace.ts';

const SHOP = {
  'src/tax.js': '// rate is flat\nexport function rate(cents) {\n  return cents / 5;\n}\n',
  'src/basket.js':
    "import { rate } from './tax.js';\nexport class Basket {\n  total() { return rate(1); }\n  rate() {}\n}\n",
  'a.test.js': 'function rate(fake) {}\nrate(2);\n',
};

async function shop(files: Files = SHOP, options?: Options) {
  const place = await workspaceOf(files, options);
  const toolContext = Object.assign(place.toolContext, { phase: 'investigate' });
  return {
    ...place,
    toolContext,
    ask: (query: string, kind?: string) => place.text('symbols', { query, kind }),
  };
}

describe('a question', () => {
  test('about a definition puts source above tests, and can name an owner, a module or a file', async () => {
    const { ask } = await shop();
    const [free, method, fake] = [
      'src/tax.js:2-4 export function rate(cents)',
      'src/basket.js:4 (in Basket) rate()',
      'a.test.js:1 function rate(fake)',
    ];
    expect(await ask('rate')).toBe([free, method, fake].join('\n'));
    for (const query of ['Basket.rate', 'Basket::rate', 'Basket#rate', ' Basket.rate() '])
      expect(await ask(query)).toBe(method);
    for (const query of ['tax.rate', './src/tax.js#rate', 'tax.js:rate'])
      expect(await ask(query)).toBe(free);
  });

  test('about a name with several definitions lists the imported one first', async () => {
    const { ask } = await shop({
      'a.py': 'def rate(): pass',
      'b.py': 'def rate(): pass',
      'c.py': 'from b import rate',
    });
    expect(await ask('rate')).toBe('b.py:1 def rate()\na.py:1 def rate()');
  });

  test('about references or callers shows the lines, and who calls', async () => {
    const { ask } = await shop();
    expect(await ask('rate', 'references')).toBe(
      "src/basket.js\n  1: import { rate } from './tax.js';\n  3: total() { return rate(1); }\na.test.js\n  2: rate(2);",
    );
    expect(await ask('rate', 'callers')).toBe(
      'src/basket.js\n  3 (in Basket.total): total() { return rate(1); }\na.test.js\n  2 (in top level): rate(2);',
    );
  });

  test('about callers follows a name that an import changes, in that file alone', async () => {
    const { ask } = await shop({
      'a.js': "import { rate as levy } from './tax.js';\nlevy(1);\ntown.levy(2);\n",
      'b.js': "const { rate: duty } = require('./tax.js');\nduty(3);\nlevy(4);\n",
      'c.py': 'from tax import rate as r\nr(5)\n',
    });
    expect((await ask('rate', 'callers')).match(/^\S+|\w+\(\d\)/gm)).toEqual([
      ...['a.js', 'levy(1)'],
      ...['b.js', 'duty(3)'],
      ...['c.py', 'r(5)'],
    ]);
  });

  test('with no answer says what to try', async () => {
    const { ask } = await shop();
    expect(await ask('bask')).toBe('No definition of bask. Similar: Basket.');
    expect(await ask('fetch')).toMatch(/try search/);
    expect(await ask('where is tax')).toMatch(/Give one name/);
    expect(await ask('cents', 'callers')).toMatch(/No call of cents, but it has references/);
    expect(await ask('a.txt', 'outline')).toMatch(/not a file in a language/);
    expect(await ask('src/tax.js')).toBe('2-4 export function rate(cents)');
  });

  test('about a common name gets a bounded answer', async () => {
    const files = Array.from({ length: 60 }, (_, n) => [
      `m${n}.js`,
      `function run() {}\n${'run();\n'.repeat(9)}`,
    ]);
    const { ask } = await shop(Object.fromEntries(files));
    expect(await ask('run')).toMatch(
      /^(m\d+\.js:1 function run\(\)\n){5}(m\d+\.js:1\n){45}\[50 of 60\./,
    );
    expect(await ask('run', 'callers')).toMatch(/… 6 more\n\[60 of 540 lines in 60 files/);
    expect(await ask('m7.js#run', 'callers')).toMatch(/^m7\.js/);
  });
});

describe('the map', () => {
  const leaves = Array.from({ length: 300 }, (_, n) => [
    `app/page${n}.js`,
    `export function showPage${n}() { fetchRows(); }`,
  ]);
  const files = {
    ...Object.fromEntries(leaves),
    'lib/rows.js': 'export function fetchRows() { openSocket(); }',
    'lib/socket.js': 'export function neverUsed() {}\nexport function openSocket() {}',
    'lib/idle.js': 'export function standIdle() {}',
  };

  test('starts with the definitions most depended on, directly or not, keeps to its budget and follows a focus', async () => {
    const { ask } = await shop(files);
    const map = await ask('.', 'map');
    expect(map.match(/^\S+/gm)?.slice(0, 2).sort()).toEqual(['lib/rows.js', 'lib/socket.js']);
    expect(map).toMatch(/\[\d+ of 303 files/);
    expect(Buffer.byteLength(map)).toBeLessThanOrEqual(1500 * 3.5);
    expect(await ask('lib', 'map')).toMatch(/^(?!.*app\/).*standIdle/s);
    expect(map).not.toContain('showPage299');
    expect(await ask('the bug in page299', 'map')).toContain('showPage299');
  });

  test('credits a use to the nearer of two definitions with the same name', async () => {
    const parse = 'export function parse() {}';
    const user = "import { parse } from './text.js';\nparse();";
    const { ask } = await shop({ 'api/text.js': parse, 'web/text.js': parse, 'web/page.js': user });
    expect((await ask('.', 'map')).match(/^\S+/gm)).toEqual(['web/text.js', 'api/text.js']);
  });

  test('is offered to investigate only', async () => {
    const { toolContext } = await shop();
    const tool = TOOLS.symbols?.({ ...toolContext, phase: 'implement' });
    expect(JSON.stringify(tool)).not.toContain('map');
    expect(await tool?.call('{"query": ".", "kind": "map"}')).toMatchObject({ isError: true });
  });
});

describe('the index', () => {
  test('sees an edit that keeps the size and the time, a new file, a move and a removal', async () => {
    const { ask, sh } = await shop();
    // The index trusts a file's size and times only once the file is two seconds old.
    await sh('sleep 2.1');
    await ask('rate');
    await sh('cp -p src/tax.js old; sed s/rate/levy/ old > src/tax.js; touch -r old src/tax.js');
    expect(await ask('levy')).toMatch(/^src\/tax.js:2/);
    await sh('mv src/tax.js src/duty.js; echo "levy()" > new.js');
    expect(await ask('levy')).toBe('src/duty.js:2-4 export function levy(cents)');
    expect(await ask('levy', 'callers')).toMatch(/^new.js/);
    await sh('rm src/duty.js');
    expect(await ask('levy')).toMatch(/^No definition/);
  });

  test('leaves out what is generated, vendored or ignored, and survives files that are not code', async () => {
    const code = 'function rate() {}\n';
    const hidden = [
      'vendor/a.js',
      'web/dist/a.js',
      'a.min.js',
      'marked/a.js',
      'lent.js',
      'old/a.js',
      'out/a.js',
    ];
    const { ask, sh } = await shop(
      {
        ...Object.fromEntries(hidden.map((file) => [file, code])),
        '.gitattributes': 'marked/** linguist-generated=true\nlent.js linguist-vendored\n',
        '.gitignore': 'out/\n',
        'made.js': `// Code generated by a tool. DO NOT EDIT.\n${code}`,
        'packed.js': 'function rate(){};'.repeat(200),
        'binary.js': Buffer.from([0, 1, 2, 255]),
        'garbled.js': '}}) class ((( => `',
        'deep.js': '[\n'.repeat(5000),
        'wide é.js': Buffer.from(`\ufeff// generated ids\r\n${code}`, 'utf16le'),
      },
      { config: { ignore: ['old'] } },
    );
    await sh('mkfifo pipe.js');
    expect(await ask('rate')).toBe('wide é.js:2 function rate()');
    expect(await ask('old/a.js', 'outline')).toMatch(/not indexed/);
  });

  test('reads nothing through a link out of the worktree', async () => {
    const { ask, root, at } = await shop();
    writeFiles(root, { 'outside/tax.js': 'function secret() {}\nsecret();' });
    await ask('rate');
    fs.rmSync(at('src'), { recursive: true });
    fs.symlinkSync(`${root}/outside`, at('src'));
    fs.symlinkSync(`${root}/outside/tax.js`, at('link.js'));
    for (const kind of ['definition', 'references', 'map'])
      expect(await ask('secret', kind)).not.toMatch(/secret\(/);
    for (const file of ['src/tax.js', 'link.js', `${root}/outside/tax.js`])
      expect(await ask(file, 'outline')).toMatch(/not indexed/);
  });

  test("returns the same file list after a lookup of one file, so the map's graph stays cached", async () => {
    const { repository, config, workspace } = await shop();
    const index = openIndex(repository, workspace.worktree, config);
    const files = await index.files();
    expect(await index.file('src/tax.js')).toMatchObject({ definitions: [{ name: 'rate' }] });
    expect(await index.files()).toBe(files);
  });

  test('is cached by content on first use, for other trees too, and a damaged cache is only slower', async () => {
    const { ask, repository, config } = await shop();
    const dir = path.join(cacheRoot(repository), 'symbols');
    const entries = () =>
      fs
        .readdirSync(dir)
        .flatMap((part) =>
          fs.readdirSync(`${dir}/${part}`).map((name) => `${dir}/${part}/${name}`),
        );
    const inodes = () => entries().map((file) => fs.statSync(file).ino);
    const checkout = async () =>
      openIndex(repository, { dir: repository.root, git: repository.git }, config).files();
    expect(fs.existsSync(dir)).toBe(false);
    await ask('rate');
    const written = inodes();
    const expected = await checkout();
    expect([inodes(), written.length]).toEqual([written, 3]);

    for (const damage of [
      (text: string) => text.replaceAll('rate', 'late'),
      (text: string) => text.slice(0, 50),
      () => '',
    ]) {
      for (const file of entries()) fs.writeFileSync(file, damage(fs.readFileSync(file, 'utf8')));
      expect(await checkout()).toEqual(expected);
    }
    fs.rmSync(dir, { recursive: true });
    fs.writeFileSync(dir, '');
    expect(await checkout()).toEqual(expected);
  });

  test('of a large tree is built in threads, and can be interrupted', async () => {
    const padded = (n: number) => `function part${n}() {}\n${'// padding\n'.repeat(10_000)}`;
    const { ask, repository, config, workspace } = await shop(
      Object.fromEntries([0, 1, 2, 3, 4, 5, 6, 7].map((n) => [`${n}.js`, padded(n)])),
    );
    const index = openIndex(repository, workspace.worktree, config);
    await expect(index.files(AbortSignal.abort(new Error('Stopped.')))).rejects.toThrow('Stopped.');
    expect((await ask('.', 'map')).match(/function part\d/g)).toHaveLength(8);
  });
});
