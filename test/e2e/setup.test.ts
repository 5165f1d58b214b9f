import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readConfigFile } from '../../src/config/load.ts';
import { type Diagnosis, diagnose } from '../../src/maintenance/doctor.ts';
import { writeFiles } from '../support/scratch.ts';
import { type Stage, stage } from '../support/stage.ts';

test('init writes a valid config from what it detects, and never overwrites', async () => {
  const world = await stage({
    files: { 'package.json': '{ "scripts": { "test": "x" } }', 'package-lock.json': '{}' },
  });
  const read = (name: string) => fs.readFileSync(path.join(world.repo, name), 'utf8');
  fs.rmSync(path.join(world.repo, '.harness'), { recursive: true });
  expect((await world.cli(['init'])).code).toBe(0);
  expect(readConfigFile(world.repo)).toMatchObject({ setup: 'npm ci', checks: ['npm test'] });
  expect(JSON.parse(read('.harness/config.schema.json')).properties).toHaveProperty('checks');

  const mine = { '.harness/config.yaml': 'mine', '.github/workflows/harness-issue.yml': 'mine' };
  writeFiles(world.repo, mine);
  expect((await world.cli(['init', '--github'])).stderr).toContain('Kept .harness/config.yaml');
  expect(Object.keys(mine).map(read)).toEqual(['mine', 'mine']);
  expect(read('.github/workflows/harness-nightly.yml')).toContain('schedule:');
});

/** Points both providers at a server that lists models, to callers with a key that it knows. */
async function listModels(world: Stage, ids: string[]) {
  const server = createServer(({ url, headers }, response) => {
    const ifAllowed = url === '/v1/models' ? 200 : 404;
    const status = headers.authorization?.includes('pretend') ? ifAllowed : 401;
    response
      .writeHead(status, { 'content-type': 'application/json' })
      .end(
        JSON.stringify(
          status === 200 ? { data: ids.map((id) => ({ id })) } : { error: { message: 'No.' } },
        ),
      );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  Object.assign(world.env, { ANTHROPIC_BASE_URL: url, OPENAI_BASE_URL: `${url}/v1` });
}

test('doctor passes a sound repository, and leaves nothing behind', async () => {
  const world = await stage();
  await listModels(world, ['claude-opus-5-5', 'claude-haiku-5-5', 'gpt-6.2-sol']);
  const { code, stdout } = await world.cli(['doctor']);
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /ok +model +openai:gpt-6.2-sol exists.*warning +sandbox.*ok +check +sh run-tests.sh passes.*Ready/s,
  );
  expect([
    world.git('worktree', 'list').split('\n').length,
    world.git('status', '--porcelain', '--ignored'),
  ]).toEqual([1, '']);
});

test('doctor only warns of a model that a gateway does not list, as a run does', async () => {
  const world = await stage();
  await listModels(world, ['claude-opus-5-5', 'claude-haiku-5-5', 'gpt-6.2-sol']);
  world.configure({
    providers: {
      cloud: { api: 'responses', baseUrl: world.env.OPENAI_BASE_URL, keyEnv: 'OPENAI_API_KEY' },
    },
    models: { reviewer: 'cloud:our-deployment' },
  });
  const { code, stdout } = await world.cli(['doctor']);
  expect(stdout).toMatch(/warning +model +cloud does not list our-deployment/);
  expect(code).toBe(0);
});

test('doctor names a missing agent CLI once, though several models need it', async () => {
  const world = await stage();
  world.env.HARNESS_CLAUDE_CODE = `${world.root}/nothing`;
  const flags = ['--same-provider', '--builder', 'claude-code:claude-opus-5-5'];
  const { code, stdout } = await world.cli(['doctor', ...flags]);
  expect(stdout.match(/^fault +model/gm)).toHaveLength(1);
  expect(code).toBe(2);
});

test('doctor finds every fault in one go, each with its fix', async () => {
  const world = await stage({ config: { checks: ['not-a-runner', 'false', 'true'] } });
  await listModels(world, ['claude-opus-5-5']);
  const faults = async () => {
    const all: Diagnosis[] = [];
    await diagnose(await world.host(), {}, (diagnosis) => all.push(diagnosis));
    return all
      .filter(({ state }) => state === 'fault')
      .map(({ subject, text }) => `${subject}: ${text}`);
  };
  const matching = (...patterns: RegExp[]) =>
    patterns.map((pattern) => expect.stringMatching(pattern));

  world.env.OPENAI_API_KEY = 'a-revoked-key';
  expect(await faults()).toEqual(
    matching(
      /gpt.*401.*Check OPENAI_API_KEY/,
      /no model claude-haiku-5-5.*such as claude-opus/,
      /cannot start.*not-a-runner/s,
      /knownFailing/,
    ),
  );
  world.env.OPENAI_API_KEY = undefined;
  world.configure({ setup: 'exit 3', lessons: false });
  expect(await faults()).toEqual(
    matching(
      /^keys: OPENAI_API_KEY is not set/,
      /^model: OPENAI_API_KEY is not set/,
      /^setup: .*exited 3.*Correct setup.*harness init --ask/s,
    ),
  );
  world.configure({ setup: 'exit 3', knowledge: ['src', 'doc'] });
  const all: Diagnosis[] = [];
  await diagnose(await world.host(), {}, (diagnosis) => all.push(diagnosis));
  expect(all).toContainEqual({
    subject: 'config',
    state: 'warning',
    text: expect.stringContaining('There is no doc,'),
  });
  world.configure({ setp: '' });
  expect(await faults()).toEqual(matching(/^config: .*setp/s));
});

test("every command's help has an example of it", async () => {
  const world = await stage();
  const names =
    (await world.cli(['--help'])).stdout
      .split('Commands:')[1]
      ?.match(/(?<=^ {2})(?!help|harness)\w+/gm) ?? [];
  const helps = await Promise.all(names.map((name) => world.cli([name, '--help'])));
  expect(names).toContain('doctor');
  expect(
    names.filter(
      (name, at) => !new RegExp(`Examples?:\\n.*harness ${name}`).test(helps[at]?.stdout ?? ''),
    ),
  ).toEqual([]);
});
