import { section } from '../../agent/brief.ts';
import { diffOf, diffsByFile } from '../../git/change.ts';
import type { Repository } from '../../git/repository.ts';
import { bullets, paragraphs } from '../../text/clip.ts';

const MAX_LISTED = 300;

/**
 * The whole diff if it fits. Otherwise the diffs of the smallest files, and the names of the
 * others, which the model can read with the `diff` tool.
 */
export async function diffWithin(
  repository: Repository,
  { from, to }: { from: string; to: string },
  maxChars: number,
): Promise<string> {
  const whole = await diffOf(repository, from, to);
  if (whole.length <= maxChars) return whole;

  const files = await diffsByFile(repository, from, to);
  let charsLeft = maxChars * 0.75;
  const fits = ({ text }: { text: string }) => {
    charsLeft -= text.length;
    return charsLeft >= 0;
  };
  const shown = new Set(files.toSorted((a, b) => a.text.length - b.text.length).filter(fits));
  const omitted = files
    .filter((file) => !shown.has(file))
    .map(({ path, text }) => `${path} (${text.split('\n').length} lines)`);
  const range = `${from}..${to}`;
  return paragraphs(
    files.flatMap((file) => (shown.has(file) ? file.text : [])).join(''),
    section(
      'not-shown',
      `Too large for this brief. Read these files of ${range} with the diff tool:\n${bullets(omitted, MAX_LISTED)}`,
    ),
  );
}
