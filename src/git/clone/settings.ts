import { CONFIG_OVERRIDES, type Git } from '../git.ts';

/** The effective git config, with keys as `git config --list` prints them. */
export type Settings = ReadonlyMap<string, string>;

/** As much of a repository as is known while it is being opened. */
export interface Clone {
  git: Git;
  settings: Settings;
}

export const isOn = (settings: Settings, key: string): boolean =>
  /^(true|yes|on|1)$/i.test(settings.get(key) ?? '');

export const isSparse = (settings: Settings): boolean => isOn(settings, 'core.sparsecheckout');

/** Parses `git config --list -z`. The harness's own overrides come last, and are left out. */
export function settingsIn(entries: string[]): Settings {
  const userEntries = entries.slice(0, -Object.keys(CONFIG_OVERRIDES).length);
  return new Map(
    userEntries.map((entry) => {
      const [key = '', ...value] = entry.split('\n');
      return [key, value.length > 0 ? value.join('\n') : 'true'];
    }),
  );
}
