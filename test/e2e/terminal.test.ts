import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { readIfExists } from '../../src/files.ts';
import { shellQuote } from '../../src/text/shell-quote.ts';
import { needs } from '../support/needs.ts';
import { call, submit } from '../support/project.ts';
import { writeFiles } from '../support/scratch.ts';
import { stage } from '../support/stage.ts';
import { BIN } from '../support/world.ts';

/** Stands in for gpg. Like a program that asks for a passphrase, it fails without a terminal. */
const SIGNER = `#!/bin/sh
cat >/dev/null
echo 'Passphrase:' >/dev/tty || exit 1
printf '\\n[GNUPG:] SIG_CREATED \\n' >&2
printf -- '-----BEGIN PGP SIGNATURE-----\\n\\n-----END PGP SIGNATURE-----\\n'
`;

test('a signing program can ask for its passphrase on the terminal', async (context) => {
  needs(context, "util-linux's script", 'script -qec true /dev/null');
  const world = await stage();
  writeFiles(world.root, { signer: SIGNER });
  chmodSync(`${world.root}/signer`, 0o755);
  world.git('config', 'commit.gpgsign', 'true');
  world.git('config', 'gpg.program', `${world.root}/signer`);
  const command = [process.execPath, BIN, 'run', world.ticket].map(shellQuote).join(' ');

  const { stdout } = await promisify(execFile)('script', ['-qec', command, '/dev/null'], {
    cwd: world.repo,
    env: world.env,
  });

  expect(stdout).toMatch(/Passphrase:.*done/s);
});

test.for([
  { typed: 'Metres.\n', minutes: 5, results: ['Metres.'], ending: 'Paused after investigate' },
  { typed: '', minutes: 0.005, results: [], ending: 'harness resume' },
])(
  'a question is asked at the terminal, and $typed is typed',
  async ({ typed, minutes, results, ending }, context) => {
    needs(context, "util-linux's script", 'script -qec true /dev/null');
    const world = await stage({
      config: { limits: { answerMinutes: minutes } },
      script: { investigation: [call('ask', { question: 'Which unit?' }), submit.investigation()] },
    });
    const command = [process.execPath, BIN, 'run', world.ticket, '--until=investigate']
      .map(shellQuote)
      .join(' ');
    const terminal = spawn('script', ['-qec', command, '/dev/null'], {
      cwd: world.repo,
      env: world.env,
    });
    terminal.stdin.write('typed too early\n');
    let screen = '';
    terminal.stdout.on('data', (text) => {
      screen += text;
      if (screen.endsWith('> ')) terminal.stdin.write(typed);
    });

    expect(await once(terminal, 'close')).toEqual([3, null]);
    expect(world.results('investigation')).toEqual(results);
    expect(screen).toMatch(new RegExp(`Which unit.*${ending}`, 's'));
  },
);

test('closing the terminal stops a run with exit 129', async (context) => {
  needs(context, "util-linux's script", 'script -qec true /dev/null');
  const world = await stage({
    first() {
      terminal.kill('SIGKILL');
      return { trouble: 'silent' };
    },
  });
  const run = [process.execPath, BIN, 'run', world.ticket].map(shellQuote).join(' ');
  // The inner shell outlives the terminal, and notes the exit code.
  const command = `sh -c ${shellQuote(`trap : HUP; ${run}; echo $? >../code`)}; true`;
  const terminal = spawn('script', ['-qec', command, '/dev/null'], {
    cwd: world.repo,
    env: world.env,
  });

  const code = () => readIfExists(`${world.root}/code`);
  await expect.poll(code, { timeout: 30_000 }).toBeTruthy();
  expect(code()).toBe('129\n');
});
