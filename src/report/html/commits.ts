import { type DiffLine, type FileDiff, locate, parseDiff } from '../../git/diff-lines.ts';
import { groupBy } from '../../lists.ts';
import { gistOf } from '../../pipeline/problem-gist.ts';
import type { Finding } from '../../record/handoffs.ts';
import { normalizePath } from '../../text/globs.ts';
import { shortHash } from '../format.ts';
import type { ReportData } from '../report-data.ts';
import { badge, type Content, fold, html, prose } from './markup.ts';

const OPEN_UP_TO_LINES = 150;
const MAX_LINES = 3000;
const MAX_LINE_CHARS = 1000;
const SIGNS = { added: '+', removed: '−', same: ' ', note: '' };

/** Each commit's diff, with the review's findings under the lines that they are about. */
export function commits({ tasks, folder, review }: ReportData): Content {
  const diffs = tasks.map(({ diff }) => parseDiff((diff && folder.readText(diff)) || ''));
  const placed = groupBy(review?.findings ?? [], ({ path, line }) =>
    path && line ? locate(diffs, normalizePath(path), line) : undefined,
  );
  return tasks.map(
    (
      { id, title, summary, commit, problems = [] },
      at,
    ) => html`<article class="card" id="commit-${id}">
<h3><span class="id">${id}</span> ${title} <code>${commit ? shortHash(commit) : 'no change'}</code></h3>
${problems.map((each) => html`<p><span class="label">In answer to</span> ${prose(gistOf(each))}</p>`)}
<p>${prose(summary)}</p>
${diffs[at]?.map((file) => fileDiff(file, placed))}
</article>`,
  );
}

export const finding = ({ severity, path, line, problem, fix }: Finding): Content =>
  html`<div class="finding ${severity}">${badge(severity, severity === 'blocker' ? 'failed' : 'waiting')}
${path && html`<code>${path}${line && `:${line}`}</code> `}${prose(problem)}${fix && html` <span class="label">Suggested</span> ${prose(fix)}`}</div>`;

function fileDiff(
  { path, lines }: FileDiff,
  placed: Map<DiffLine | undefined, Finding[]>,
): Content {
  const count = (kind: DiffLine['kind']) => lines.filter((line) => line.kind === kind).length;
  const rows = lines.slice(0, MAX_LINES).map((line) => {
    const text =
      line.text.length > MAX_LINE_CHARS ? `${line.text.slice(0, MAX_LINE_CHARS)}…` : line.text;
    const row = html`<div class="line ${line.kind}"><span>${line.now ?? line.old}</span><span>${SIGNS[line.kind]}</span><span>${text}</span></div>`;
    return [row, placed.get(line)?.map(finding)];
  });
  return fold(
    html`<code>${path}</code> <span class="plus">+${count('added')}</span> <span class="minus">−${count('removed')}</span>`,
    html`<div class="diff">${rows}</div>${lines.length > MAX_LINES && html`<p>${lines.length - MAX_LINES} more lines are in the commit.</p>`}`,
    lines.length <= OPEN_UP_TO_LINES || lines.some((line) => placed.has(line)),
  );
}
