import * as z from 'zod';
import type { Endpoint } from './endpoint.ts';
import { clientOptions } from './protocols/transport.ts';
import { toProviderError } from './provider-error.ts';

const Listing = z.object({ data: z.array(z.object({ id: z.string() })) });

/**
 * Asks a provider whether it has a model, which costs nothing. `unlisted` means that the provider
 * has no list of models to ask. Throws a `ProviderError`.
 */
export async function lookUpModel(
  endpoint: Endpoint,
): Promise<{ found: 'yes' | 'no' | 'unlisted'; others: string[] }> {
  const { api, baseUrl, model } = endpoint;
  const { fetch } = clientOptions(endpoint);
  const root = `${baseUrl.replace(/\/+$/, '')}${api === 'messages' ? '/v1' : ''}/models`;
  const get = async (url: string) => {
    const headers: Record<string, string> =
      api === 'messages' ? { 'anthropic-version': '2026-10-21' } : {};
    const response = await fetch(url, { method: 'GET', headers }).catch((error: unknown) =>
      Promise.reject(toProviderError(error)),
    );
    const body: unknown = await response.json().catch(() => undefined);
    if (response.ok || [404, 405].includes(response.status)) return response.ok ? body : undefined;
    throw toProviderError({
      status: response.status,
      error: body ?? { message: 'no reason given' },
    });
  };

  const others = Listing.safeParse(await get(root)).data?.data.map(({ id }) =>
    id.replace(/^models\/|:latest$/g, ''),
  );
  // A list may be one page of several, and leaves out aliases.
  const exists =
    others?.includes(model.replace(/:latest$/, '')) ||
    (await get(`${root}/${encodeURIComponent(model)}`)) !== undefined;
  const ifAbsent = others ? 'no' : 'unlisted';
  return { found: exists ? 'yes' : ifAbsent, others: others ?? [] };
}
