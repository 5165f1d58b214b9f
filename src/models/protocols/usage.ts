// What a reply used, beyond the token counts that each protocol reads in its own way.
import * as z from 'zod';
import { type Picture, pictureTokens } from '../../picture.ts';
import type { Usage } from '../../record/spend.ts';
import { CHARS_PER_TOKEN, estimateTokens } from '../../text/clip.ts';

/** A reply's tokens, with whatever else bears on their price. */
export interface BilledUsage extends Usage {
  /** What a router says that it has charged. */
  reportedUsd?: number;
  /** `cacheWrite` went into the dearer cache that is kept for an hour. */
  cachedForAnHour?: boolean;
}

const RouterUsage = z.object({
  cost: z.number().nonnegative(),
  is_byok: z.boolean().nullish(),
  cost_details: z.object({ upstream_inference_cost: z.number().nonnegative().nullish() }).nullish(),
});

/** With the user's own key at a router, `cost` is only the router's fee, and the maker bills too. */
export function reportedCostIn(usage: unknown): Pick<BilledUsage, 'reportedUsd'> {
  const { data } = RouterUsage.safeParse(usage);
  if (!data) return {};
  const upstream = data.is_byok ? (data.cost_details?.upstream_inference_cost ?? 0) : 0;
  return { reportedUsd: data.cost + upstream };
}

/**
 * Estimates the tokens if the server reported none, so that the budget and the context limit still
 * apply. `pictures` are those in the request, which cost far less than their base64 would as text.
 */
export function withEstimatedUsage<Reply extends { usage: BilledUsage }>(
  reply: Reply,
  request: object,
  answer: object,
  pictures: Picture[],
): Reply {
  const estimate = (value: object) => estimateTokens(JSON.stringify(value));
  const inputTokens = () => {
    const base64Chars = pictures.reduce((sum, { data }) => sum + data.length, 0);
    return estimate(request) - Math.floor(base64Chars / CHARS_PER_TOKEN) + pictureTokens(pictures);
  };
  const { input, output } = reply.usage;
  return {
    ...reply,
    usage: { ...reply.usage, input: input || inputTokens(), output: output || estimate(answer) },
  };
}
