import type { Message, ToolResult } from '../record/transcript.ts';
import { clip, estimateTokens } from '../text/clip.ts';

/** A context counts as full at this share of its window. The rest is for asking for notes. */
const FULL_SHARE = 0.9;
const SMALLEST_RESULT_CHARS = 120;
/** The tokens that a tool result takes besides its text. */
const RESULT_OVERHEAD_TOKENS = 20;

export const isFull = (tokens: number, window: number): boolean => tokens > window * FULL_SHARE;

export const tokensIn = ({ results, text = '' }: Message): number =>
  results.reduce(
    (sum, result) => sum + estimateTokens(result.text) + RESULT_OVERHEAD_TOKENS,
    estimateTokens(text),
  );

/** Clips results in proportion until they fit. None is dropped: every call needs a result. */
export function fitResults(results: ToolResult[], tokens: number): ToolResult[] {
  const overhead = results.length * RESULT_OVERHEAD_TOKENS;
  const share = (tokens - overhead) / Math.max(1, tokensIn({ results }) - overhead);
  return results.map((result) => ({
    ...result,
    text: clip(result.text, Math.max(SMALLEST_RESULT_CHARS, result.text.length * share)),
  }));
}
