import path from 'node:path';
import { wellFormedArguments } from '../../models/protocols/protocol.ts';
import { readTranscripts, type ToolCall, type TranscriptEntry } from '../../record/transcript.ts';
import { clip, plural } from '../../text/clip.ts';
import type { ReportData } from '../report-data.ts';
import { type Content, fold, html, output } from './markup.ts';

/** Longer entries are clipped. The transcript files beside the report have them in full. */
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

const labelled = (who: string, text: string | undefined, tone = ''): Content =>
  Boolean(text) &&
  html`<div class="said ${tone}"><span class="label">${who}</span>${output(clip(text ?? '', MAX_ENTRY_CHARS))}</div>`;

function shown(entry: TranscriptEntry): Content {
  switch (entry.type) {
    case 'opening':
      return fold('System prompt', output(entry.system));
    case 'message':
      return [
        entry.results.map(({ text, isError }) =>
          isError ? labelled('Error', text, 'error') : labelled('Result', text),
        ),
        labelled('Harness', entry.text),
      ];
    case 'reply':
      return [
        labelled('Model', entry.text, 'model'),
        entry.calls.map((call) => labelled(call.name, argumentsOf(call), 'model')),
      ];
    case 'notes':
      return labelled('Notes for the next context', entry.text, 'model');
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
