import { existsSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

function packageRoot(dir: string): string {
  const parent = path.dirname(dir);
  return existsSync(path.join(dir, 'package.json')) || parent === dir ? dir : packageRoot(parent);
}

const ROOT = packageRoot(path.dirname(fileURLToPath(import.meta.url)));

/** The path of a file that ships with the package. Works from source and from the bundle. */
export const assetPath = (...parts: string[]): string => path.join(ROOT, ...parts);
