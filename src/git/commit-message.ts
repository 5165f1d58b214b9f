const WIDTH = 72;
/** On the default branch, GitHub would close the issue that such words name. */
const CLOSING =
  /\b(close[sd]?|fix(?:e[sd])?|resolve[sd]?)(:?\s+)(?=([\w.-]+\/[\w.-]+)?#\d|GH-\d|https?:\/\/\S+\/issues\/\d)/gi;

/** A subject, and a body wrapped as commit linters want it. */
export function commitMessage(subject: string, summary: string): string {
  const inert = (text: string) => text.replaceAll('\0', '').replace(CLOSING, '$1$2issue ');
  const wrap = (line: string) =>
    line.replace(new RegExp(`(?=.{${WIDTH + 1}})(.{1,${WIDTH}}|\\S+) +`, 'gy'), '$1\n');
  return `${inert(subject)}\n\n${inert(summary).split(/\r?\n/).map(wrap).join('\n')}`;
}
