import type { Message, ToolResult } from '../record/transcript.ts';
import { clip, estimateTokens } from '../text/clip.ts';

/** A context is full at this share of `limits.contextTokens`, which leaves room to ask for notes. */
const FULL_SHARE = 0.9;
const SMALLEST_RESULT_CHARS = 120;
/** What a result takes besides its text. */
const FRAME_TOKENS = 20;

export const isFull = (tokens: number, window: number): boolean => tokens > window * FULL_SHARE;

export const tokensIn = ({ results, text = '' }: Message): number =>
  results.reduce(
    (sum, result) => sum + estimateTokens(result.text) + FRAME_TOKENS,
    estimateTokens(text),
  );

/** Clips results in proportion, so that together they fit. Every call must still get its answer. */
export function fitResults(results: ToolResult[], tokens: number): ToolResult[] {
  const frames = results.length * FRAME_TOKENS;
  const share = (tokens - frames) / Math.max(1, tokensIn({ results }) - frames);
  return results.map((result) => ({
    ...result,
    text: clip(result.text, Math.max(SMALLEST_RESULT_CHARS, result.text.length * share)),
  }));
}
