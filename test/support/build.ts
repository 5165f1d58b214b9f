import { execFileSync } from 'node:child_process';

/** The end-to-end tests run the bundle, so it is built from today's source first. */
export default function build(): void {
  if (!process.env.SKIP_BUILD)
    execFileSync(process.execPath, ['scripts/build.mjs'], { stdio: 'inherit' });
}
