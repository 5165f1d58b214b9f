import path from 'node:path';
import { wellFormedArguments } from '../../models/protocols/protocol.ts';
import { readTranscripts, type ToolCall, type TranscriptEntry } from '../../record/transcript.ts';
import { clip, plural } from '../../text/clip.ts';
import type { ReportData } from '../report-data.ts';
import { type Content, fold, html, output } from './markup.ts';

/** The files beside the report hold each entry whole. */
const MAX_ENTRY_CHARS = 12_000;

export function transcripts({ folder }: ReportData): Content {
  return readTranscripts(folder).map(({ name, entries }) => {
    const opening = entries.find((entry) => entry.type === 'opening');
    const turns =
      entries.filter((entry) => entry.type === 'message').length -
      (entries.at(-1)?.type === 'end' ? 1 : 0);
    return fold(
      html`${path.basename(name, '.jsonl')} <small>${opening?.model} · ${plural(Math.max(1, turns), 'turn')}</small>`,
      entries.map(shown),
    );
  });
}

const said = (who: string, text: string | undefined, tone = ''): Content =>
  Boolean(text) &&
  html`<div class="said ${tone}"><span class="label">${who}</span>${output(clip(text ?? '', MAX_ENTRY_CHARS))}</div>`;

function shown(entry: TranscriptEntry): Content {
  switch (entry.type) {
    case 'opening':
      return fold('System prompt', output(entry.system));
    case 'message':
      return [
        entry.results.map(({ text, isError }) =>
          isError ? said('Error', text, 'error') : said('Result', text),
        ),
        said('Harness', entry.text),
      ];
    case 'reply':
      return [
        said('Model', entry.text, 'model'),
        entry.calls.map((call) => said(call.name, argumentsOf(call), 'model')),
      ];
    case 'notes':
      return said('Notes for the next context', entry.text, 'model');
    default:
      return undefined;
  }
}

/** Code reads better on its own lines than inside a JSON string. */
function argumentsOf(call: ToolCall): string {
  const entries = Object.entries(wellFormedArguments(call.arguments) ?? {});
  const line = ([name, value]: [string, unknown]) => {
    const text = typeof value === 'string' ? value : JSON.stringify(value, null, 2);
    return `${name}:${text.includes('\n') ? '\n' : ' '}${text}`;
  };
  return entries.map(line).join('\n') || call.arguments;
}
