import type { RunFolder } from './folder.ts';
import type { Usage } from './spend.ts';

const FOLDER = 'transcripts';

export interface ToolCall {
  id: string;
  name: string;
  /** JSON as the model wrote it, which need not parse. */
  arguments: string;
}

export interface ToolResult {
  id: string;
  text: string;
  isError: boolean;
}

/** What the harness says in one turn: the results of the last reply's calls, then any text. */
export interface Message {
  results: ToolResult[];
  text?: string;
}

export type TranscriptEntry =
  | {
      type: 'opening';
      phase: string;
      place?: string;
      model: string;
      system: string;
      tools: string[];
      continued: boolean;
    }
  | ({ type: 'message' } & Message)
  | { type: 'reply'; text: string; calls: ToolCall[]; usage: Usage; cutOff: boolean }
  | { type: 'notes'; text: string }
  | { type: 'end'; outcome: 'accepted' | 'gave-up' | 'restarted' };

export interface Transcript {
  name: string;
  add(entry: TranscriptEntry): void;
}

/** Starts the next numbered transcript of a run. */
export function openTranscript(folder: RunFolder, label: string): Transcript {
  const name = `${FOLDER}/${String(folder.list(FOLDER).length + 1).padStart(3, '0')}-${label}.jsonl`;
  return { name, add: (entry) => folder.append(name, `${JSON.stringify(entry)}\n`) };
}

export function readTranscripts(folder: RunFolder): { name: string; entries: TranscriptEntry[] }[] {
  return folder.list(FOLDER).map((file) => ({
    name: `${FOLDER}/${file}`,
    entries: folder.readLog<TranscriptEntry>(`${FOLDER}/${file}`),
  }));
}
