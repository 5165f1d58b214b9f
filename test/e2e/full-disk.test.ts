import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { needs } from '../support/needs.ts';
import { BUILD_AREA, FIX_AREA, sh, submit, TEST_AREA } from '../support/project.ts';
import { stage } from '../support/stage.ts';
import { BIN } from '../support/world.ts';

/** Runs the ticket on a small disk of its own, frees that disk, and resumes. */
const SESSION = `mount -t tmpfs -o size=8m tmpfs "$DISK" && cp -r . "$DISK/repo" && cd "$DISK/repo"
export XDG_CACHE_HOME="$DISK/cache"
node "$BIN" run "$TICKET" --json | tr -d '\\n'; echo
rm "$DISK/filler"
node "$BIN" resume --json | tr -d '\\n'`;

test('a full disk stops the run without costing an attempt, and a resume finishes it', async (context) => {
  needs(context, 'a mount namespace', 'unshare --map-root-user --mount mount -t tmpfs tmpfs /tmp');
  const fill = sh('cat /dev/zero > "$DISK/filler"');
  const world = await stage({
    config: { limits: { attempts: 1 } },
    script: {
      task: (_, nth) => (nth === 1 ? [TEST_AREA, FIX_AREA, fill, submit.task()] : BUILD_AREA),
    },
  });
  const env = { ...world.env, BIN, TICKET: world.ticket, DISK: `${world.root}/disk` };
  fs.mkdirSync(env.DISK);
  const { stdout } = await promisify(execFile)(
    'unshare',
    ['--map-root-user', '--mount', 'sh', '-c', SESSION],
    {
      cwd: world.repo,
      env,
    },
  );

  expect(stdout.split('\n').map((line) => JSON.parse(line))).toMatchObject([
    { status: 'stopped', reason: expect.stringContaining('The disk is full'), commits: [] },
    { status: 'done', commits: [expect.any(String)] },
  ]);
  expect(world.contexts('plan')).toHaveLength(1);
});
