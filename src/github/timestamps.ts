/** Whether one ISO time is after another. If either is missing or invalid, it is not. */
export const isLater = (time?: string | null, than?: string | null): boolean =>
  Date.parse(time ?? '') > Date.parse(than ?? '');
