// The other agents, and the network isolation they need: by default they contact their vendors.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { call } from '../../test/support/project.ts';
import { writeFiles } from '../../test/support/scratch.ts';
import { type Contender, KEY } from './turns.ts';

const PACKAGES = ['@mariozechner/pi-coding-agent@0.73', '@openai/codex@0.177'];
const PROMPT = 'Read the notes.';

/** Installs the peers in `dir`, unless they are there, without running any of their code. */
export function installPeers(dir: string): void {
  if (['pi', 'codex'].every((name) => existsSync(binOf(dir, name)))) return;
  mkdirSync(dir, { recursive: true });
  const flags = ['--prefix', dir, '--ignore-scripts', '--no-audit', '--no-fund'];
  execFileSync('npm', ['install', ...flags, ...PACKAGES], { cwd: dir, stdio: ['ignore', 2, 2] });
}

export const hasOnlyLoopback = (): boolean => Object.keys(os.networkInterfaces()).join() === 'lo';

/**
 * Runs a Node script with an empty environment, in a network that holds only loopback. Returns its
 * exit code.
 */
export function runIsolated(args: string[]): number {
  const unshare = ['--net', ...(process.getuid?.() === 0 ? [] : ['--map-root-user'])];
  const script = 'ip link set lo up && exec env -i PATH="$PATH" "$@"';
  const { status, error } = spawnSync(
    'unshare',
    [...unshare, 'sh', '-c', script, 'sh', process.execPath, ...args],
    {
      stdio: ['ignore', 'inherit', 'inherit'],
    },
  );
  if (error) throw error;
  return status ?? 1;
}

export const pi = (dir: string): Contender => ({
  name: 'pi',
  read: (path) => call('read', { path }),
  shell: (command) => call('bash', { command }),
  install({ root }, url) {
    const mock = {
      baseUrl: url,
      api: 'anthropic-messages',
      apiKey: 'MOCK_KEY',
      models: [{ id: 'instant' }],
    };
    writeFiles(root, {
      'home/.pi/agent/models.json': JSON.stringify({ providers: { mock } }),
      'home/.pi/agent/settings.json': JSON.stringify({ enableInstallTelemetry: false }),
    });
    return {
      env: { MOCK_KEY: KEY },
      args: [
        binOf(dir, 'pi'),
        '--offline',
        '--provider',
        'mock',
        '--model',
        'instant',
        '-p',
        PROMPT,
      ],
    };
  },
});

export const codex = (dir: string): Contender => ({
  name: 'Codex',
  // It has no tool for reading.
  read: (path) => call('exec_command', { cmd: `cat ${path}` }),
  shell: (cmd) => call('exec_command', { cmd }),
  install({ root }, url) {
    const config = `model_provider = "mock"
sandbox_mode = "danger-full-access"
check_for_update_on_startup = false
web_search = "disabled"
analytics = { enabled = false }
features = { plugins = false }
model_providers.mock = { name = "mock", base_url = "${url}/v1", wire_api = "responses", env_key = "MOCK_KEY" }
`;
    writeFiles(root, { 'home/.codex/config.toml': config });
    return { env: { MOCK_KEY: KEY }, args: [binOf(dir, 'codex'), 'exec', '-m', 'gpt-5.5', PROMPT] };
  },
});

const binOf = (dir: string, name: string): string => path.join(dir, 'node_modules/.bin', name);
