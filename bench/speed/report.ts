import os from 'node:os';
import type { Figures } from './turns.ts';

const MOST_PROMPT_BYTES = 7000;

type Own = Record<'plain' | 'sandboxed', Figures[]>;

export interface Samples {
  /** Runs with many tool turns. */
  long: Own & Record<'pi' | 'codex', Figures[]>;
  /** One-task runs with no extra tool turns. */
  small: Own;
  large: Own;
  files: number;
  prompts: Map<string, number>;
  helpMs: number;
  nodeMs: number;
}

type Figure = (figures: Figures) => number;

const start: Figure = ({ startMs }) => startMs;
const turn: Figure = ({ turnsMs }) => mean(turnsMs);
const earlyTurn: Figure = ({ turnsMs }) => mean(turnsMs.slice(0, turnsMs.length / 4));
const lateTurn: Figure = ({ turnsMs }) => mean(turnsMs.slice(-turnsMs.length / 4));
const memory: Figure = ({ peakMiB }) => peakMiB;
const total: Figure = ({ totalMs }) => totalMs;

/** Markdown tables of the figures, and of each target beside what was measured. */
export function report({ long, small, large, files, prompts, helpMs, nodeMs }: Samples) {
  const row = (
    label: string,
    figure: Figure,
    digits: number,
    { plain, sandboxed, pi, codex }: Own & Partial<Samples['long']> = long,
  ) => [
    label,
    ...[sandboxed, plain, pi, codex].map((runs) => (runs ? spread(runs.map(figure), digits) : '')),
  ];
  const figures = [
    ['Median (least–most)', 'harness', 'harness, sandbox off', 'pi', 'Codex'],
    row('Start to first request, ms', start, 0),
    row('Tool turn, ms', turn, 1),
    row('Tool turn in the first quarter, ms', earlyTurn, 1),
    row('Tool turn in the last quarter, ms', lateTurn, 1),
    row('Peak memory, MiB', memory, 0),
    row('First request, KB', ({ firstBytes }) => firstBytes / 1000, 1),
    row('Last request, KB', ({ lastBytes }) => lastBytes / 1000, 0),
    row('One-task run, ms', total, 0, small),
    row(`One-task run among ${files} files, ms`, total, 0, large),
  ];

  const of = (runs: Figures[], figure: Figure) => median(runs.map(figure));
  const targets = Object.entries({ Start: start, 'Tool turn': turn, 'Peak memory': memory });
  const toPi = (kind: keyof Own, figure: Figure) => of(long[kind], figure) / of(long.pi, figure);
  const verdicts = targets.map(([label, figure]) => [
    `${label} ÷ pi's`,
    '1',
    `${toPi('sandboxed', figure).toFixed(2)}, ${toPi('sandboxed', figure) <= 1 ? 'met' : '**missed**'}`,
    toPi('plain', figure).toFixed(2),
  ]);

  const text = [
    `${os.availableParallelism()} cores of ${os.cpus()[0]?.model}, Node ${process.version}, ${long.plain.length} rounds.`,
    table([['Ratio', 'At most', 'Sandboxed', 'Sandbox off'], ...verdicts]),
    table(figures),
    `\`--help\` takes ${helpMs.toFixed(0)} ms, and bare Node ${nodeMs.toFixed(0)} ms.`,
    table([
      ['Context', ...prompts.keys()],
      ['System prompt and tools, bytes', ...[...prompts.values()].map(String)],
    ]),
  ].join('\n\n');
  const isMet =
    targets.every(([, figure]) => toPi('sandboxed', figure) <= 1) &&
    Math.max(...prompts.values()) <= MOST_PROMPT_BYTES;
  return { text, isMet };
}

export function median(values: number[]): number {
  const middle = (values.length - 1) / 2;
  return mean(values.toSorted((a, b) => a - b).slice(Math.floor(middle), Math.ceil(middle) + 1));
}

const mean = (values: number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

function spread(values: number[], digits: number): string {
  const [middle, least, most] = [median(values), Math.min(...values), Math.max(...values)].map(
    (n) => n.toFixed(digits),
  );
  return least === most ? `${middle}` : `${middle} (${least}–${most})`;
}

const table = ([head = [], ...rows]: string[][]): string =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
