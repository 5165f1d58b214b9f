import { groupBy } from '../../lists.ts';
import { dollarsOf, tokensOf, unpricedTokensOf } from '../../record/spend.ts';
import { cost, tokens } from '../format.ts';
import type { ReportData } from '../report-data.ts';
import { type Content, html } from './markup.ts';
import { meter } from './timeline.ts';

/** One bar per request. Each drop is a fresh context. */
export function contextChart({ events, record }: ReportData): Content {
  const turns = events.filter((event) => event.type === 'reply');
  const largest = turns.reduce((most, { usage }) => Math.max(most, usage.input), 0);
  if (largest === 0) return undefined;
  const bars = turns.map(({ phase, usage: { input } }, at) => {
    const height = (input / largest) * 100;
    return html`<rect class="${phase}" x="${at + 0.08}" y="${(100 - height).toFixed(2)}" width="0.84" height="${height.toFixed(2)}"><title>Turn ${at + 1}, ${phase}: ${input} tokens</title></rect>`;
  });
  const summary = `The largest of ${turns.length} requests held ${tokens(largest)} tokens, against a limit of ${tokens(record.config.limits.contextTokens)}.`;
  return html`<figure>
<figcaption><h3>Context size per turn</h3><p>${summary}</p></figcaption>
<div class="plot"><div class="axis" aria-hidden="true"><span>${tokens(largest)}</span><span>0</span></div>
<svg role="img" aria-label="${summary}" viewBox="0 0 ${turns.length} 100" preserveAspectRatio="none">${bars}</svg></div>
<p class="legend">${[...new Set(turns.map(({ phase }) => phase))].map((phase) => html`<span><i class="${phase}"></i>${phase}</span>`)}</p>
</figure>`;
}

/** Where some model has no price, the bars compare tokens. */
export function costChart({ record: { spend } }: ReportData): Content {
  const measure = unpricedTokensOf(spend) > 0 ? tokensOf : dollarsOf;
  const phases = [...groupBy(spend, ({ phase }) => phase)];
  const most = Math.max(...phases.map(([, lines]) => measure(lines))) || 1;
  const rows = phases.map(([phase, lines]) =>
    meter({
      label: html`${phase} <small>${[...new Set(lines.map(({ model }) => model))].join(', ')} · ${tokens(tokensOf(lines))} tokens</small>`,
      phase,
      share: measure(lines) / most,
      value: cost(lines),
    }),
  );
  return (
    rows.length > 0 &&
    html`<figure><figcaption><h3>Cost per phase</h3></figcaption>${rows}</figure>`
  );
}
