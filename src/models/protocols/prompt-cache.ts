// How a request is shaped so that the provider's prompt cache can serve it.
import { ProviderError } from '../provider-error.ts';
import type { Opening, Reply } from './protocol.ts';

/** Claude caches a prompt only up to the blocks that carry this, in whichever protocol. */
export interface CacheMark {
  cache_control: { type: 'ephemeral'; ttl?: '1h' };
}

export const cacheMarkFor = ({ hasSlowTools }: Opening): CacheMark => ({
  cache_control: { type: 'ephemeral', ...(hasSlowTools && { ttl: '1h' }) },
});

/** Divides a first message where it stops being the same as other conversations' first messages. */
export function splitAtSharedBrief(text: string, shared = ''): { shared?: string; rest: string } {
  const rest = text.slice(shared.length);
  // Providers refuse a part that is blank.
  return text.startsWith(shared) && shared.trim() && rest.trim()
    ? { shared, rest }
    : { rest: text };
}

/**
 * Asks Claude for text only. Forbidding tools would void its cached messages, so that is done only
 * after a request that merely asked for text got none.
 */
export class TextRequests {
  mustForbidTools = false;

  /** Throws the first time that a reply has no text, so that it is charged and asked for again. */
  requireText({ text, usage }: Reply): void {
    if (text.trim() || this.mustForbidTools) return;
    this.mustForbidTools = true;
    throw new ProviderError('transient', 'it was asked for notes, and wrote none', usage);
  }
}
