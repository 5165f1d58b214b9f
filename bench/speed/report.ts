import os from 'node:os';
import type { Figures } from './turns.ts';

const MOST_PROMPT_BYTES = 7000;
const MOST_RUN_MS = 2000;
/** Turn time counts as flat while the last quarter of the turns takes at most this many times the first. */
const FLAT = 1.25;

type Own = Record<'plain' | 'sandboxed', Figures[]>;

export interface Samples {
  /** Runs with many tool turns. */
  long: Own & Record<'pi' | 'codex', Figures[]>;
  /** One-task runs with none. */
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
    ...[plain, sandboxed, pi, codex].map((runs) => (runs ? spread(runs.map(figure), digits) : '')),
  ];
  const figures = [
    ['Median (least–most)', 'harness', 'harness, sandboxed', 'pi', 'Codex'],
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
  const targets: [label: string, most: number, ratio: (kind: keyof Own) => number][] = [
    ["Start ÷ Codex's", 1, (kind) => of(long[kind], start) / of(long.codex, start)],
    ["Tool turn ÷ pi's", 0.6, (kind) => of(long[kind], turn) / of(long.pi, turn)],
    [
      'Last quarter of turns ÷ first',
      FLAT,
      (kind) => of(long[kind], lateTurn) / of(long[kind], earlyTurn),
    ],
    ["Peak memory ÷ pi's", 0.75, (kind) => of(long[kind], memory) / of(long.pi, memory)],
    [
      `Largest prompt ÷ ${MOST_PROMPT_BYTES} bytes`,
      1,
      () => Math.max(...prompts.values()) / MOST_PROMPT_BYTES,
    ],
    [`One-task run ÷ ${MOST_RUN_MS} ms`, 1, (kind) => of(small[kind], total) / MOST_RUN_MS],
    [
      `\`--help\` ÷ bare Node (${helpMs.toFixed(0)} and ${nodeMs.toFixed(0)} ms)`,
      2,
      () => helpMs / nodeMs,
    ],
  ];
  const verdicts = targets.map(([label, most, ratio]) => [
    label,
    `${most}`,
    `${ratio('plain').toFixed(2)}, ${ratio('plain') <= most ? 'met' : '**missed**'}`,
    ratio('sandboxed').toFixed(2),
  ]);

  const text = [
    `${os.availableParallelism()} cores of ${os.cpus()[0]?.model}, Node ${process.version}, ${long.plain.length} rounds.`,
    table([['Ratio', 'At most', 'Sandbox off', 'Sandboxed'], ...verdicts]),
    table(figures),
    table([
      ['Context', ...prompts.keys()],
      ['System prompt and tools, bytes', ...[...prompts.values()].map(String)],
    ]),
  ].join('\n\n');
  return { text, isMet: targets.every(([, most, ratio]) => ratio('plain') <= most) };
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
