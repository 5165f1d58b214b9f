// Starts `codex app-server` for one model.
import type * as z from 'zod';
import { Effort } from '../../../config/schema.ts';
import { UsageError } from '../../../errors.ts';
import { tryParseJson } from '../../../text/validate.ts';
import type { Driver } from '../driver.ts';
import { probe, RequestRefused, startJsonProcess } from '../json-process.ts';
import { installCommand, notWorking, outputOf, type Program, STARTUP_MS } from '../program.ts';
import { Client } from './client.ts';
import { AccountRead, Catalogue, type CatalogueEntry } from './messages.ts';
import { CodexSession } from './session.ts';
import { settingFlags, withoutOwnTools, withoutUsersAdditions } from './settings.ts';

export const codex: Driver = async (program, model) => {
  const entry = await catalogueEntry(program, model);
  const child = await launch({ ...program, idleMs: STARTUP_MS }, entry);
  const login = await probe(program, child, async () => {
    const client = new Client(child);
    await client.initialize();
    // This fails if the user's config cannot be read.
    await withoutUsersAdditions(client, child.cwd);
    return client.request('account/read', AccountRead).then(loginOf, unconfirmed);
  });
  return {
    login,
    model,
    start: async (opening) =>
      new CodexSession(await launch(program, entry), model, {
        ...opening,
        effort: nearestEffort(opening.effort, entry),
      }),
  };
};

const launch = (program: Program, entry: CatalogueEntry) =>
  startJsonProcess(program, ({ writeBeside }) => [
    'app-server',
    ...settingFlags(
      writeBeside('models.json', JSON.stringify({ models: [withoutOwnTools(entry)] })),
    ),
  ]);

async function catalogueEntry(program: Program, model: string): Promise<CatalogueEntry> {
  const output = await outputOf(program, ['debug', 'models', '--bundled']);
  const { data } = Catalogue.safeParse(tryParseJson(output));
  if (!data) throw notWorking(program, 'its list of models has an unknown form');
  const entry = data.models.find(({ slug }) => slug === model);
  if (entry) return entry;
  const known = data.models.filter(({ visibility }) => visibility !== 'hide');
  throw new UsageError(
    `Codex has no model "${model}". Choose one of ${known.map(({ slug }) => slug).join(', ')}. A newer model needs a newer Codex: \`${installCommand(program.cli)}\`.`,
  );
}

/** The highest effort that the model has, up to the wanted one. */
function nearestEffort(wanted: Effort, { supported_reasoning_levels }: CatalogueEntry): Effort {
  const upToWanted = Effort.options.slice(0, Effort.options.indexOf(wanted) + 1);
  const has = (effort: Effort) => supported_reasoning_levels.some((each) => each.effort === effort);
  return upToWanted.findLast(has) ?? wanted;
}

function loginOf({ account, requiresOpenaiAuth }: z.infer<typeof AccountRead>) {
  if (!account) return requiresOpenaiAuth ? undefined : 'the provider in its own config';
  if (account.type === 'chatgpt') return `ChatGPT ${account.planType ?? ''}`.trim();
  return account.type === 'apiKey' ? 'an API key' : account.type;
}

/** Codex asks its service about a ChatGPT login. If that fails, the first turn will say why. */
function unconfirmed(error: unknown): string {
  if (error instanceof RequestRefused) return 'a login that it could not confirm';
  throw error;
}
