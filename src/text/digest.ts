import { createHash } from 'node:crypto';

/** A short hash of some data, taken over its JSON. */
export const digest = (...parts: unknown[]): string =>
  createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 24);
