import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { onTestFinished, type TestContext } from 'vitest';
import { needs } from './needs.ts';

/** The system's Chromium, for one test. */
export async function launchBrowser(context: TestContext) {
  needs(context, 'chromium', 'command -v chromium');
  const executablePath = execFileSync('bash', ['-c', 'command -v chromium'], {
    encoding: 'utf8',
  }).trim();
  const browser = await chromium.launch({
    executablePath,
    args: ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND'],
  });
  onTestFinished(() => browser.close());
  return browser;
}
