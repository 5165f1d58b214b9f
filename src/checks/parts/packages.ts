// The packages of a JavaScript project.
import path from 'node:path';
import picomatch from 'picomatch';
import { parseDocument } from 'yaml';
import { normalizePath } from '../../text/globs.ts';
import { isRecord } from '../../text/validate.ts';
import { parseObject } from '../definitions/settings.ts';
import type { Project } from './part.ts';

const manifestIn = (project: Project, folder: string) =>
  parseObject(project.read(path.join(folder, 'package.json')));

export function scriptsIn(project: Project, folder: string): Map<string, string> {
  const { scripts } = manifestIn(project, folder);
  const entries = Object.entries(isRecord(scripts) ? scripts : {});
  return new Map(entries.map(([name, script]) => [name, String(script)]));
}

/** The folders of a workspace's packages, each after those that it depends on. */
export function membersOf(project: Project, root: string): string[] {
  const globs = workspaceGlobs(project, root);
  const under = (glob: string) => path.join(root, normalizePath(glob.replace(/^!/, '')));
  const isMember = picomatch(globs.filter((glob) => !glob.startsWith('!')).map(under), {
    ignore: globs.filter((glob) => glob.startsWith('!')).map(under),
  });
  const members = project.files
    .filter((file) => path.basename(file) === 'package.json')
    .map(path.dirname)
    .filter((folder) => folder !== root && isMember(folder))
    .map((folder) => ({ folder, manifest: manifestIn(project, folder) }));

  const [seen, ordered] = [new Set<string>(), [] as string[]];
  const visit = ({ folder, manifest }: (typeof members)[number]) => {
    if (seen.has(folder)) return;
    seen.add(folder);
    const needs = [manifest.dependencies, manifest.devDependencies]
      .filter(isRecord)
      .flatMap(Object.keys);
    members.filter((other) => needs.includes(String(other.manifest.name))).forEach(visit);
    ordered.push(folder);
  };
  members.forEach(visit);
  return ordered;
}

function workspaceGlobs(project: Project, root: string): string[] {
  const pnpm = parseDocument(project.read(path.join(root, 'pnpm-workspace.yaml')));
  const listed = pnpm.errors.length === 0 && pnpm.has('packages') && pnpm.toJS();
  const workspaces: unknown = listed || manifestIn(project, root).workspaces;
  const globs = isRecord(workspaces) ? workspaces.packages : workspaces;
  return Array.isArray(globs) ? globs.map(String) : [];
}
