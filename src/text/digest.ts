import { createHash } from 'node:crypto';

/** A short name for some data, equal exactly when the data is. */
export const digest = (...parts: unknown[]): string =>
  createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 24);
