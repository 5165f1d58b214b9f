/** A short name that is safe in a path and in a branch. */
export function slug(text: string, maxChars = 40): string {
  const words =
    text
      .normalize('NFKD')
      .replace(/\p{M}/gu, '')
      .toLowerCase()
      .match(/[a-z0-9]+/g) ?? [];
  const whole = words.join('-');
  if (whole.length <= maxChars) return whole;
  return whole
    .slice(0, maxChars + 1)
    .replace(/-[^-]*$/, '')
    .slice(0, maxChars);
}
