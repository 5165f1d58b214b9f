import { execFileSync } from 'node:child_process';

/** The end-to-end tests run the bundle, so build it from the current source first. */
export default function build(): void {
  if (!process.env.SKIP_BUILD)
    execFileSync(process.execPath, ['scripts/build.mjs'], { stdio: 'inherit' });
}
