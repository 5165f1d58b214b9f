const WIDTH = 72;
/** GitHub's closing keywords, as in "fixes #12". Once merged, they would close that issue. */
const CLOSING =
  /\b(close[sd]?|fix(?:e[sd])?|resolve[sd]?)(:?\s+)(?=([\w.-]+\/[\w.-]+)?#\d|GH-\d|https?:\/\/\S+\/issues\/\d)/gi;

/** A subject, and a body wrapped as commit linters want it. */
export function commitMessage(subject: string, summary: string): string {
  const sanitize = (text: string) => text.replaceAll('\0', '').replace(CLOSING, '$1$2issue ');
  const wrap = (line: string) =>
    line.replace(new RegExp(`(?=.{${WIDTH + 1}})(.{1,${WIDTH}}|\\S+) +`, 'gy'), '$1\n');
  return `${sanitize(subject)}\n\n${sanitize(summary).split(/\r?\n/).map(wrap).join('\n')}`;
}
