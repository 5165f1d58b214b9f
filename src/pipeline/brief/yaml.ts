import { stringify } from 'yaml';

/** Data for a brief. Undefined if there is none. */
export const yaml = (value: unknown): string | undefined =>
  value === undefined || (Array.isArray(value) && value.length === 0)
    ? undefined
    : stringify(value, { lineWidth: 0 });
