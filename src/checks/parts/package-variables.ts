// The environment that a package manager gives a script, for the parts that run without it.
import { shellQuote } from '../../text/shell-quote.ts';
import type { Package } from '../detect/ecosystems/node/package.ts';

/** The fields of package.json that npm passes on. */
const FIELDS = ['name', 'version', 'config', 'engines', 'bin'];

/** Shell code that reads a variable which `exportsFor` cannot give. */
export const MANAGER_ONLY_VARIABLE = /\$\{?npm_(?!package_(name|version|config_|json)|lifecycle_)/;

/** The command that sets a script's variables. It must run in the package's folder. */
export function exportsFor({ folder, manifest, scripts }: Package, script: string): string {
  const depth = folder.path === '.' ? 0 : folder.path.split('/').length;
  const programs = Array.from(
    { length: depth + 1 },
    (_, up) => `$PWD/${'../'.repeat(up)}node_modules/.bin`,
  );
  return [
    `export PATH="${programs.join(':')}:$PATH" npm_package_json="$PWD/package.json"`,
    ...assignments('npm_lifecycle', { event: script, script: scripts.get(script) }),
    ...FIELDS.flatMap((field) => assignments(`npm_package_${field}`, manifest[field])),
  ].join(' ');
}

/** An object gives one variable for each value in it, such as `npm_package_config_port`. */
function assignments(name: string, value: unknown): string[] {
  if (value === undefined) return [];
  if (value === null || value === false) return [`${name}=`];
  if (typeof value !== 'object') return [`${name}=${shellQuote(String(value))}`];
  return Object.entries(value).flatMap(([key, inner]) =>
    assignments(`${name}_${key.replace(/\W/g, '_')}`, inner),
  );
}
