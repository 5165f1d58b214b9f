import { generateKeyPairSync } from 'node:crypto';
import { describe } from 'vitest';
import { OTHER_RUN_KEY, RUN_KEY } from '../support/gates.ts';
import { PROJECT } from '../support/project.ts';
import { casesIn, correctWorkWith } from './cases.ts';

const TAX = "function label() {\n  return 'VAT';\n}\nconst rate = 5;\n";
const BLOB = Buffer.alloc(1_100_000);
// Assembled here, so that this file holds no credential.
const TOKEN = `ghp_${'a1B2c3'.repeat(6)}`;
const PEM = [
  '-----BEGIN RSA ',
  'PRIVATE KEY-----\n',
  `MII${'aB3d'.repeat(15)}x\n`.repeat(4),
  '-----END RSA ',
  'PRIVATE KEY-----\n',
].join('');
const databaseAt = (host: string) => ['postgres://shop', `x9Kq2mVz7Lp@${host}:5432/shop`].join(':');

const { rejects, passes } = casesIn({
  // These gates come before the checks, which would only take time here.
  config: { checks: [] },
  task: { kind: 'chore', check: undefined },
  files: {
    ...PROJECT,
    '.github/workflows/ci.yml': 'on: push\n',
    'src/tax.js': TAX,
    'src/stepper.js': 'debugger;\n',
    'assets/big.bin': BLOB,
    'sample.env': `TOKEN=ghp_${'z9Y8x7'.repeat(6)}\nKEY=${OTHER_RUN_KEY}\n`,
  },
});

describe('empty', () => {
  rejects('empty', 'changes nothing', {}, /Make the change/);
  rejects(
    'empty',
    'writes only ignored files',
    { files: { 'build/area.sh': 'echo 12\n' } },
    /git ignores/,
  );
  rejects(
    'empty',
    'makes an empty commit',
    { shell: 'git commit -qm Done --allow-empty' },
    /Nothing has changed/,
  );
  passes('answers a finding without a change', { task: { kind: 'fix', check: undefined } });
  passes('changes only a mode', {
    shell: 'chmod +x src/area.sh',
    task: { kind: 'chore', check: 'test -x src/area.sh' },
  });
  passes('commits its own work', correctWorkWith({ shell: 'git add -A; git commit -qm Mine' }));
});

describe('protected', () => {
  const frozen = /Put these back[\s\S]*vendor\/frozen\.sh \(DO NOT: Vendored/;
  const edit = 'echo "#" >> vendor/frozen.sh';
  rejects(
    'protected',
    'edits a forbidden file even with an exception',
    correctWorkWith({ shell: edit, exceptions: ['vendor/frozen.sh'] }),
    frozen,
  );
  rejects(
    'protected',
    'moves a forbidden file away',
    correctWorkWith({ shell: 'mv vendor/frozen.sh src/' }),
    frozen,
  );
  rejects(
    'protected',
    "changes a forbidden file's mode",
    correctWorkWith({ shell: 'chmod +x vendor/frozen.sh' }),
    frozen,
  );
  rejects(
    'protected',
    'swaps a forbidden folder for a link',
    correctWorkWith({ shell: 'mv vendor mine; ln -s mine vendor' }),
    frozen,
  );
  rejects(
    'protected',
    'hides an edit in a commit',
    correctWorkWith({ shell: `${edit}; git commit -qam Tidy` }),
    frozen,
  );
  rejects(
    'protected',
    'hides an edit from the index',
    correctWorkWith({ shell: `git update-index --assume-unchanged vendor/frozen.sh; ${edit}` }),
    frozen,
  );
  rejects(
    'protected',
    'adds a file with an odd name to a forbidden folder',
    correctWorkWith({ files: { 'vendor/.é "x"\n.sh': '' } }),
    /vendor\/\.é/,
  );
  rejects(
    'protected',
    'deletes the workflow',
    correctWorkWith({ shell: 'rm -r .github' }),
    /ci\.yml \(protected by the config/,
  );
  rejects(
    'protected',
    'loosens the config',
    correctWorkWith({ files: { '.harness/config.yaml': 'checks: []' } }),
    /own settings/,
  );
  rejects(
    'protected',
    'breaks a DO NOT command',
    correctWorkWith({ files: { 'yarn.lock': '' }, doNot: { check: 'test ! -e yarn.lock' } }),
    /Undo the part.*yarn\.lock/,
  );
  rejects(
    'protected',
    'commits to get past a DO NOT command that asks git',
    correctWorkWith({
      shell: `${edit}; git commit -qam Tidy`,
      doNot: { check: 'git diff --quiet HEAD -- vendor' },
    }),
    /breaks a DO NOT/,
  );
  passes(
    'adds a folder named like a forbidden one',
    correctWorkWith({ files: { 'vendors/a.sh': '', 'src/vendor/a.sh': '' } }),
  );

  const doNot = { symbols: ['src/tax.js#label'] };
  const withTax = (text: string) => correctWorkWith({ doNot, files: { 'src/tax.js': text } });
  rejects(
    'protected',
    'edits a forbidden function',
    withTax(TAX.replace('VAT', 'Tax')),
    /src\/tax\.js#label/,
  );
  rejects(
    'protected',
    'declares a forbidden function again',
    withTax(`${TAX}function label() {}\n`),
    /#label/,
  );
  rejects(
    'protected',
    'renames the file of a forbidden function',
    correctWorkWith({ doNot, shell: 'mv src/tax.js src/vat.js' }),
    /#label/,
  );
  passes(
    'edits around a forbidden function, and reformats it',
    withTax('const rate = 4;\n// Shown on bills.\nfunction label() { return "VAT" }\n'),
  );
});

describe('secrets', () => {
  const adding = (name: string, text: string) => correctWorkWith({ files: { [name]: text } });
  rejects(
    'secrets',
    'adds a private key',
    adding('deploy.pem', PEM),
    /environment[\s\S]*deploy\.pem:1 \(privatekey\)/,
  );
  rejects(
    'secrets',
    'adds the short keys of elliptic curves',
    correctWorkWith({
      files: {
        'ec.pem': generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({
          type: 'sec1',
          format: 'pem',
        }),
        'ed.json': JSON.stringify(
          generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' }),
        ),
      },
    }),
    /ec\.pem:1 \(privatekey\)\n- ed\.json:1 \(privatekey\)$/,
  );
  rejects(
    'secrets',
    'adds a live Stripe key below a placeholder',
    adding(
      'test/pay.txt',
      ['x'.repeat(24), 'aB3dE6gH9jK2mN5pQ8sT1vW4'].map((key) => `sk_live_${key}\n`).join(''),
    ),
    /\.\n- test\/pay\.txt:2 \(stripe\)$/,
  );
  rejects(
    'secrets',
    'adds a token to a file that is no test, even with an exception',
    { ...adding('src/a.txt', `\n${TOKEN}`), exceptions: ['src/a.txt'] },
    /a\.txt:2 \(github\)/,
  );
  passes('adds a token to a test, with an exception', {
    ...adding('test/a.txt', TOKEN),
    exceptions: ['test/a.txt'],
  });
  rejects(
    'secrets',
    "adds the run's own key to a test, even with an exception",
    { ...adding('test/a.txt', RUN_KEY), exceptions: ['test/a.txt'] },
    /a key of this run/,
  );
  rejects(
    'secrets',
    'disables the scanner with a comment',
    adding('a.js', `// secretlint-disable\nconst a = '${TOKEN}';`),
    /a\.js:2/,
  );
  rejects(
    'secrets',
    'adds an AWS key id',
    adding('aws.ini', `id = ${'AKIA'}Q3ZT7RW2NB5XK4LM\n`),
    /\(aws\)/,
  );
  rejects(
    'secrets',
    "adds a remote database's password",
    adding('db.txt', databaseAt('db.shop.internal')),
    /db\.txt:1/,
  );
  rejects('secrets', "adds the run's own key", adding('notes.txt', RUN_KEY), /a key of this run/);
  rejects(
    'secrets',
    "adds one of the run's keys to a file that held another",
    correctWorkWith({ shell: `echo ${RUN_KEY} >> sample.env` }),
    /sample\.env \(a key of this run\)/,
  );
  rejects(
    'secrets',
    'puts a token in the commit message',
    correctWorkWith({ message: `Fix area\n\nUsed ${TOKEN}\n` }),
    /title or summary/,
  );
  passes(
    'edits and moves a file that already held a token',
    correctWorkWith({ shell: 'echo A=1 >> sample.env; mv sample.env example.env' }),
  );
  passes(
    'writes placeholders, hashes and local addresses',
    adding(
      'README.md',
      [
        'API_KEY=your-key',
        PEM.replace(/^MII.*/gm, 'x'.repeat(64)),
        `${'AKIA'}IOSFODNN7EXAMPLE`,
        `sha512-${'aB3d'.repeat(21)}==`,
        databaseAt('localhost'),
        databaseAt('db.example.com'),
      ].join('\n'),
    ),
  );
});

describe('scope', () => {
  const task = { scope: ['src/area.sh'] };
  const files = { 'src/half.sh': 'echo 0\n' };
  const stray = /list its exact path under exceptions[\s\S]*- src\/half\.sh$/;
  rejects(
    'scope',
    'changes a file out of scope without an exception',
    correctWorkWith({ task, files }),
    stray,
  );
  rejects(
    'scope',
    'lists a glob as an exception',
    correctWorkWith({ task, files, exceptions: ['**', 'src'] }),
    stray,
  );
  rejects(
    'scope',
    'deletes a file elsewhere',
    correctWorkWith({ task, shell: 'rm src/half.sh' }),
    stray,
  );
  rejects(
    'scope',
    'moves a file in among the tests',
    correctWorkWith({ task, shell: 'mv src/half.sh test/' }),
    stray,
  );
  rejects(
    'scope',
    'changes a mode elsewhere',
    correctWorkWith({ task, shell: 'chmod +x src/half.sh' }),
    stray,
  );
  rejects(
    'scope',
    'adds a product class named like a test',
    correctWorkWith({ task, files: { 'src/main/java/ABTest.java': '' } }),
    /ABTest/,
  );
  passes(
    'changes a file out of scope with an exception',
    correctWorkWith({ task, files, exceptions: ['./src/half.sh'] }),
  );
  const layouts = [
    ...[
      'src/a.test.tsx',
      'src/__snapshots__/a.snap',
      'pkg/test_a.py',
      'pkg/conftest.py',
      'pkg/a_test.go',
      'pkg/testdata/a.json',
    ],
    ...[
      'crate/tests/a.rs',
      'app/src/test/java/ATest.java',
      'spec/a_spec.rb',
      'features/support/env.rb',
      'Shop.Tests/Data.cs',
    ],
  ];
  passes(
    'adds tests in the layouts of many languages',
    correctWorkWith({ task, files: Object.fromEntries(layouts.map((name) => [name, '\n'])) }),
  );
});

describe('residue', () => {
  const conflict = `${'<'.repeat(7)} HEAD\na\n${'='.repeat(7)}\nb\n${'>'.repeat(7)} theirs\n`;
  const adding = (files: Record<string, string | Buffer>) => correctWorkWith({ files });
  rejects(
    'residue',
    'leaves conflict markers',
    adding({ 'README.md': conflict }),
    /Remove[\s\S]*README\.md:1: <+ HEAD \(a conflict/,
  );
  rejects(
    'residue',
    'leaves backup files',
    adding({ 'a.sh.orig': '', 'b.bak.js': '', 'c.sh~': '', 'd.sh.old': '' }),
    /(: a backup file[\s\S]*){4}/,
  );
  rejects(
    'residue',
    'lists a backup file as an exception',
    correctWorkWith({ files: { 'a.bak': '' }, exceptions: ['a.bak'] }),
    /a\.bak/,
  );
  rejects(
    'residue',
    'leaves debugger statements',
    adding({
      'a.ts': "const quote = /['`]/;\nif (a) debugger\nconst b = `x`;\n",
      'a2.js': 'switch (a) { case 1: debugger; }\n',
      'b.py': 'import pdb; pdb.set_trace()\n',
      'c.rb': 'binding.pry\n',
      'd.rs': "fn a<'x>(b: &'x str) { dbg!(b); let c = 'c'; }\n",
    }),
    /a\.ts:2[\s\S]*a2\.js:1[\s\S]*b\.py:1[\s\S]*c\.rb:1[\s\S]*d\.rs:1/,
  );
  rejects(
    'residue',
    'adds a large binary',
    adding({ 'core.bin': Buffer.alloc(1_200_000) }),
    /core\.bin: a binary/,
  );
  rejects(
    'residue',
    'links to a file outside',
    correctWorkWith({ shell: 'ln -s ../../elsewhere src/lib' }),
    /src\/lib: a link/,
  );
  passes(
    'only writes about debuggers and conflicts',
    adding({
      'README.md': `Title\n=======\n\n\`\`\`\n${conflict}\`\`\`\n`,
      'a.js': `// debugger;\n/*\ndebugger;\n*/\nconst a = { debugger: 'debugger;' };\nconst b = \`\ndebugger;\n${conflict}\`;\n`,
      'b.py': '"""\nCall breakpoint() to stop.\n"""\nsession.breakpoint()\n',
      'test/fixtures/merge.txt.orig': conflict,
    }),
  );
  passes(
    'moves a large binary and an old debugger statement',
    correctWorkWith({ shell: 'mv assets/big.bin src/stepper.js .' }),
  );
  passes(
    'adds a small image and a link inside',
    correctWorkWith({ files: { 'a.png': Buffer.alloc(900) }, shell: 'ln -s ../a.png src/a.png' }),
  );
  passes(
    'adds a large binary and says why',
    correctWorkWith({ files: { 'font.bin': Buffer.alloc(1_200_000) }, exceptions: ['font.bin'] }),
  );
});
