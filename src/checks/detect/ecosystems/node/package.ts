import path from 'node:path';
import picomatch from 'picomatch';
import { normalizePath } from '../../../../text/globs.ts';
import type { Folder } from '../../folder.ts';
import { listAt, readJson, readYaml, type Table, tableAt } from '../../manifests.ts';
import { DEPENDENCY_FIELDS } from './managers.ts';

export interface Package {
  folder: Folder;
  manifest: Table;
  scripts: Map<string, string>;
  /** The members of its workspace, each after those that it depends on. */
  members: Package[];
}

export function readPackage(folder: Folder): Package {
  const root = withoutMembers(folder);
  const members = memberFolders(root).map((name) => withoutMembers(folder.subfolder(name)));
  return { ...root, members: inDependencyOrder(members) };
}

function withoutMembers(folder: Folder): Package {
  const manifest = readJson(folder, 'package.json');
  const scripts = Object.entries(tableAt(manifest, 'scripts')).flatMap(([name, body]) =>
    typeof body === 'string' ? [[name, body] as const] : [],
  );
  return { folder, manifest, scripts: new Map(scripts), members: [] };
}

function memberFolders({ folder, manifest }: Package): string[] {
  const globs = [
    ...listAt(manifest, 'workspaces'),
    ...listAt(manifest, 'workspaces', 'packages'),
    ...listAt(readYaml(folder, 'pnpm-workspace.yaml'), 'packages'),
  ];
  const matcher = (list: string[]) => picomatch(list.map(normalizePath).filter(Boolean));
  const isListed = matcher(globs.filter((glob) => !glob.startsWith('!')));
  const isExcluded = matcher(globs.flatMap((glob) => (glob.startsWith('!') ? glob.slice(1) : [])));
  return folder
    .matching(/\/package\.json$/)
    .map((file) => path.dirname(file))
    .filter((name) => isListed(name) && !isExcluded(name));
}

export const dependsOn = ({ manifest }: Package, other: Package): boolean =>
  [...DEPENDENCY_FIELDS, 'peerDependencies'].some((field) =>
    Object.hasOwn(tableAt(manifest, field), String(other.manifest.name)),
  );

function inDependencyOrder(members: Package[]): Package[] {
  const seen = new Set<Package>();
  const visit = (member: Package): Package[] => {
    if (seen.has(member)) return [];
    seen.add(member);
    return [...members.filter((other) => dependsOn(member, other)).flatMap(visit), member];
  };
  return members.flatMap(visit);
}
