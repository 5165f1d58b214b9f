/** A named part of a brief. Its text cannot close the tag and pass for the harness's own words. */
export function section(name: string, text: string | undefined): string {
  if (!text?.trim()) return '';
  return `<${name}>\n${text.trim().replaceAll(new RegExp(`</(?=\\s*${name}\\s*>)`, 'gi'), '<\\/')}\n</${name}>`;
}
