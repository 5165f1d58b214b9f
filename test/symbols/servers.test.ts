import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { assetPath } from '../../src/assets.ts';
import { symbols } from '../../src/tools/symbols.ts';
import { sandboxFor, sleeper } from '../support/sandboxes.ts';
import { KEY, workspaceOf } from '../support/workspace.ts';

const MODULES = fs.realpathSync(assetPath('node_modules'));
const TSC = `'${process.execPath}' '${path.join(MODULES, '.bin/tsc')}' --lsp --stdio`;
const SHOP = {
  'tsconfig.json': '{ "compilerOptions": { "module": "preserve" } }',
  'fee.ts': 'export class Fee {\n  rate() {}\n}\nnew Fee().rate();\n',
  'tax.ts': 'export class Tax {\n  rate() {}\n}\nexport function levy(cents: number) {}\n',
  'till.ts':
    "import { Tax, levy as duty } from './tax';\nimport { round } from 'sums';\nfunction total() {\n  new Tax().rate();\n  duty(round(1));\n}\n",
  'book.py': 'def rate(): pass\nrate()\n',
};

async function shop(
  command: string,
  { config, ...options }: Parameters<typeof workspaceOf>[1] = {},
) {
  const place = await workspaceOf(SHOP, {
    ...options,
    config: { languageServers: { typescript: command }, ...config },
  });
  // A tool instance stands for one context, and keeps its servers from call to call.
  const tool = symbols(place.toolContext);
  return {
    ...place,
    ask: async (query: string, kind?: string) =>
      (await tool.call(JSON.stringify({ query, kind }))).text,
  };
}

test('a real server tells definitions of the same name apart, follows imports, and sees each edit', async () => {
  const { ask, put, sh } = await shop(TSC);
  put({ 'node_modules/sums/index.d.ts': 'export declare function round(n: number): number;\n' });

  expect(await ask('Tax.rate', 'references')).toBe(
    'book.py\n  2: rate()\ntill.ts\n  4: new Tax().rate();',
  );
  expect(await ask('Fee.rate', 'callers')).toMatch(
    /fee.ts\n {2}4 \(in top level\): new Fee\(\).rate\(\);$/,
  );
  expect(await ask('till.ts#rate')).toBe('tax.ts:2 (in Tax) rate()');
  expect(await ask('duty')).toBe('tax.ts:4 export function levy(cents: number)');
  expect(await ask('round')).toBe(
    'node_modules/sums/index.d.ts:1 export declare function round(n: number): number;',
  );

  await sh(
    `sed -i.old '1s/^/\\n/' tax.ts; rm till.ts; echo "import { Tax } from './tax'; new Tax().rate()" > new.ts`,
  );
  expect(await ask('tax.ts#Tax.rate', 'references')).toMatch(
    /^book.py\n.*\nnew.ts\n {2}1: [^\n]*$/,
  );
  expect(await ask('new.ts#rate')).toBe('tax.ts:3 (in Tax) rate()');
});

test.for(['no sandbox', 'bubblewrap', 'sandbox-runtime'] as const)(
  'with %s, a server is confined like a command, ends with the context, and starts again if asked',
  async (name, context) => {
    const child = sleeper();
    const { ask, shell, read, root } = await shop(
      `env > env.txt; touch ../out; ${child.command} & ${TSC}`,
      {
        sandbox: await sandboxFor(context, name),
        env: { PROVIDER_TOKEN: KEY },
        config: { expose: [MODULES] },
      },
    );
    expect(await ask('duty')).toMatch(/^tax.ts:4 [^\n]*$/);
    expect(read('env.txt')).toContain('CI=');
    expect(read('env.txt')).not.toContain(KEY);
    expect(fs.existsSync(`${root}/cache/harness/work/run/out`)).toBe(name === 'no sandbox');
    expect(child.running()).toBe(1);
    await shell.close();
    await expect.poll(child.running).toBe(0);
    expect(await ask('duty')).toMatch(/^tax.ts:4 [^\n]*$/);
  },
);

test.for([
  ['is not installed', 'no-such-server', /not found/],
  ['exits', 'exit 3', /exited 3/],
  ['stops reading', 'exec <&-; sleep 60', /no answer/],
  ['says nothing', 'sleep 60', /no answer in 0.3 s/],
  [
    'talks nonsense',
    'printf "hello\\r\\n\\r\\nContent-Length: 2\\r\\n\\r\\n{]"; sleep 60',
    /no answer/,
  ],
] as const)(
  'if a server %s, the index answers with a note, and it is not tried again',
  async ([, command, reason]) => {
    const { ask, config, read } = await shop(`echo once >> starts; ${command}`);
    config.limits.commandSeconds = command.includes('sleep') ? 0.3 : 60;
    expect(await ask('levy')).toMatch(
      /^tax.ts:4 export function levy.*\n\[The language server .* matched by name\.\]$/,
    );
    expect(await ask('Tax', 'references')).toMatch(reason);
    expect(await ask('book.py#rate')).toBe('book.py:1 def rate()');
    expect(read('starts')).toBe('once\n');
  },
);
