import type { PriceOptions } from '@pydantic/genai-prices';
import { agentCliOf } from '../config/agent-clis.ts';
import { builtInOf, modelNameOf, providerOf } from '../config/providers.ts';
import type { Config, Price } from '../config/schema.ts';
import { NO_USAGE, type Usage } from '../record/spend.ts';
import { bareNameOf } from './model-name.ts';

/** Price multipliers for a whole request whose input is longer than `tokens`. */
interface LongPrompt {
  tokens: number;
  input: number;
  output: number;
}

const OPENAI_LONG: LongPrompt = { tokens: 272_000, input: 2, output: 1.5 };
const listPrice = (input: number, cacheRead: number, output: number, long?: LongPrompt) => ({
  price: { input, cacheRead, cacheWrite: input * 1.25, output },
  long,
});

/** Dollars per million tokens in December 2026, for models that the price library may lack. */
const CURRENT = new Map([
  ['anthropic:claude-fable-5-2', listPrice(8, 0.2, 40)],
  ['anthropic:claude-opus-5-5', listPrice(4, 0.2, 20)],
  ['anthropic:claude-sonnet-5-5', listPrice(2, 0.1, 10)],
  [
    'anthropic:claude-haiku-5-5',
    listPrice(0.1, 0.01, 0.5, { tokens: 100_000, input: 5, output: 5 }),
  ],
  ['openai:gpt-6.3-astra', listPrice(8, 0.4, 40, OPENAI_LONG)],
  ['openai:gpt-6.2-astra', listPrice(8, 0.4, 40, OPENAI_LONG)],
  ['openai:gpt-6.2-sol', listPrice(2, 0.1, 10, OPENAI_LONG)],
  ['openai:gpt-6.1-terra', listPrice(1, 0.05, 5, OPENAI_LONG)],
  ['openai:gpt-6-luna', listPrice(0.1, 0.01, 0.5, OPENAI_LONG)],
]);

/** The price library's names for the built-in providers, where they differ. */
const LIBRARY_IDS: Record<string, string> = { gemini: 'google' };

type Dollars = (usage: Usage) => number;
type Priced = Pick<Config, 'prices' | 'providers'>;

export interface Cost {
  dollars: Dollars;
  /** `estimate` is the maker's price for a model that is used by way of someone else. */
  source: 'config' | 'list' | 'estimate';
}

/** The names in the table of one provider's models. */
export const currentModelsOf = (provider: string): string[] =>
  [...CURRENT.keys()].filter((model) => providerOf(model) === provider).map(modelNameOf);

/** How to price a model's replies, or undefined if its price is not known. */
export async function costOf(model: string, config: Priced): Promise<Cost | undefined> {
  const configured = config.prices[model];
  if (configured) return { dollars: (usage) => dollars(usage, configured), source: 'config' };
  const cli = agentCliOf(model, config);
  if (cli) {
    const cost = await costOf(`${cli.vendor}:${modelNameOf(model)}`, config);
    return cost && { ...cost, source: 'estimate' };
  }
  // A router's name for a model that it gives away.
  if (model.endsWith(':free')) return { dollars: () => 0, source: 'list' };
  const own =
    tablePrice(model) ?? (await libraryPrice(modelNameOf(model), sellerOf(model, config)));
  if (own) return { dollars: own, source: 'list' };
  // Ollama runs on the user's own machine, where a maker's price says nothing.
  const makers = providerOf(model) === 'ollama' ? undefined : await makersPrice(model);
  return makers && { dollars: makers, source: 'estimate' };
}

function sellerOf(model: string, config: Priced): PriceOptions {
  const provider = providerOf(model);
  return builtInOf(provider, config)
    ? { providerId: LIBRARY_IDS[provider] ?? provider }
    : { providerApiUrl: config.providers[provider]?.baseUrl };
}

async function makersPrice(model: string): Promise<Dollars | undefined> {
  const name = bareNameOf(modelNameOf(model));
  const inTable = [...CURRENT.keys()].find((each) => modelNameOf(each) === name);
  return inTable ? tablePrice(inTable) : libraryPrice(name);
}

function tablePrice(model: string): Dollars | undefined {
  const current = CURRENT.get(model);
  return current && ((usage) => dollars(usage, current.price, current.long));
}

/** Without a seller, the library tells the maker from the name. */
async function libraryPrice(name: string, seller?: PriceOptions): Promise<Dollars | undefined> {
  const { calcPrice } = await import('@pydantic/genai-prices');
  const priceOf = ({ input, cacheRead, cacheWrite, output }: Usage) => {
    const counts = {
      input_tokens: Math.max(input, cacheRead + cacheWrite),
      cache_read_tokens: cacheRead,
      cache_write_tokens: cacheWrite,
      output_tokens: output,
    };
    return calcPrice(counts, name, seller)?.total_price ?? 0;
  };
  return priceOf({ ...NO_USAGE, input: 1000, output: 1000 }) > 0 ? priceOf : undefined;
}

function dollars(
  { input, cacheRead, cacheWrite, output }: Usage,
  price: Price,
  long?: LongPrompt,
): number {
  const multiplier = long && input > long.tokens ? long : { input: 1, output: 1 };
  const prompt =
    Math.max(0, input - cacheRead - cacheWrite) * price.input +
    cacheRead * (price.cacheRead ?? price.input) +
    cacheWrite * (price.cacheWrite ?? price.input);
  return (prompt * multiplier.input + output * price.output * multiplier.output) / 1e6;
}
