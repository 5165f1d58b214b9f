import { readdirSync } from 'node:fs';
import path from 'node:path';
import type { Config, Detected } from '../../config/schema.ts';
import { isUsageError, unless } from '../../errors.ts';
import type { Ecosystem, Project } from './ecosystem.ts';
import { ECOSYSTEMS } from './ecosystems/index.ts';
import { makeChecks } from './ecosystems/make.ts';
import { installCommand } from './ecosystems/node/managers.ts';
import { filesOf } from './files.ts';
import { Folder, inFolder, isAside } from './folder.ts';

/** How many folders down a project is looked for. A root with tests is most of its repository. */
const MAX_DEPTH = { belowTestedRoot: 2, otherwise: 3 };

const C_SOURCE = /^((src|lib)\/)?[^/]+\.(c|cc|cpp)$/;

interface Found extends Project {
  ecosystem: Ecosystem;
  folder: string;
}

/** Works out how to install and check a repository from its manifests. */
export function detect(dir: string): Detected {
  const root = new Folder(dir, filesOf(dir));
  const atRoot = ECOSYSTEMS.flatMap((ecosystem) => projectIn(root, ecosystem));
  const all = [...atRoot, ...subprojects(root, atRoot)];
  const certain = all.filter(({ isDoubtful }) => !isDoubtful);
  // Above projects in subfolders, a Makefile only calls them, unless it has code of its own.
  const rivals = root.matching(C_SOURCE).length > 0 ? atRoot : certain;
  const make = rivals.some(({ hasTests }) => hasTests) ? [] : makeChecks(root);
  const projects = certain.some(({ checks }) => checks.length > 0) ? certain : all;
  // A doubtful project's setup may be what the Makefile needs, but its checks are a guess.
  const checked = make.length > 0 ? certain : projects;
  return {
    setup: projects.flatMap(setupOf).join(' && '),
    checks: [...checked.flatMap(checksOf), ...make],
  };
}

/** The config's setup. If none was detected, a task may since have added a first npm dependency. */
export function setupFor(config: Pick<Config, 'setup' | 'detected'>, root: string): string {
  if (config.setup !== '' || !config.detected.includes('setup')) return config.setup;
  // If the task broke package.json, the checks will report it.
  const setup = unless(isUsageError, () => installCommand(new Folder(root, readdirSync(root))));
  // Only npm: setup has the network, and other package managers can be made to run any program by
  // files that the task wrote.
  return setup?.startsWith('npm ') ? setup : '';
}

function projectIn(folder: Folder, ecosystem: Ecosystem): Found[] {
  const project = ecosystem.detect(folder);
  return project ? [{ ...project, ecosystem, folder: folder.path }] : [];
}

/** The projects in subfolders that are no part of a project above them. */
function subprojects(root: Folder, atRoot: Found[]): Found[] {
  const isRootTested = atRoot.some(({ hasTests }) => hasTests);
  const maxDepth = isRootTested ? MAX_DEPTH.belowTestedRoot : MAX_DEPTH.otherwise;
  const found: Found[] = [];
  for (const { folder, ecosystem } of candidatesIn(root, maxDepth)) {
    const above = [...atRoot, ...found]
      .map((project) => ({ project, way: path.relative(project.folder, folder) }))
      .filter(({ project, way }) => project.ecosystem === ecosystem && !way.startsWith('../'));
    if (above.some(({ project, way }) => project.includes?.(way))) continue;
    const isOwn = (check: string) =>
      !above.some(({ project, way }) => project.runsIn?.(way, check));
    for (const project of projectIn(root.subfolder(folder), ecosystem)) {
      const checks = project.checks.filter(isOwn);
      const isRunFromAbove = checks.length < project.checks.length;
      const isWanted = project.isDoubtful ? atRoot.length === 0 : !isRootTested;
      if (project.hasTests || isRunFromAbove || (isWanted && checks.length > 0))
        found.push({ ...project, checks });
    }
  }
  return found;
}

/** The subfolders that hold a manifest, each before those inside it. */
function candidatesIn(root: Folder, maxDepth: number) {
  const manifests = new Set(ECOSYSTEMS.flatMap((ecosystem) => ecosystem.manifests));
  const files = root.files.filter((file) => manifests.has(path.basename(file)));
  return [...new Set(files.map((file) => path.dirname(file)))]
    .filter((folder) => folder !== '.' && folder.split('/').length <= maxDepth && !isAside(folder))
    .sort()
    .flatMap((folder) =>
      ECOSYSTEMS.filter((ecosystem) =>
        ecosystem.manifests.some((name) => files.includes(`${folder}/${name}`)),
      ).map((ecosystem) => ({ folder, ecosystem })),
    );
}

const checksOf = ({ folder, checks }: Found) => checks.map((check) => inFolder(folder, check));

/** A subshell keeps one project's `cd` from moving the next one's commands. */
const setupOf = ({ folder, setup }: Found): string[] =>
  folder === '.' || setup.length === 0 ? setup : [`(${inFolder(folder, setup.join(' && '))})`];
