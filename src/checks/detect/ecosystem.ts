import type { Folder } from './folder.ts';

/** What one ecosystem makes of one folder. The commands run in that folder, in order. */
export interface Project {
  /** Installs dependencies and builds nothing, since each tree needs a build of its own. */
  setup: string[];
  checks: string[];
  hasTests: boolean;
  /** It may only serve another project's docs or scripts, so it counts only if it is alone. */
  isDoubtful?: boolean;
  /** Whether a subfolder with a manifest of this ecosystem is a part of this project. */
  includes?(subfolder: string): boolean;
  /** Whether the checks already run a check of a subfolder's project. */
  runsIn?(subfolder: string, check: string): boolean;
}

export interface Ecosystem {
  /** The names of the files that make a subfolder worth a look. */
  manifests: string[];
  detect(folder: Folder): Project | undefined;
}
