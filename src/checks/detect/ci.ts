import { memoize } from '../../lazy.ts';
import type { Folder } from './folder.ts';

const CI_FILES = [
  /^\.(github|gitea|forgejo)\/(workflows\/[^/]+|actions\/.+\/action)\.ya?ml$/,
  /^\.(circleci|buildkite|woodpecker|semaphore|azure-pipelines|gitlab\/ci)\/.+\.ya?ml$/,
  /^\.?(gitlab-ci|travis|drone|woodpecker|cirrus|appveyor|(azure|bitbucket)-pipelines)\.ya?ml$/,
  /^Jenkinsfile$/,
];

/** Whether a file defines a repository's continuous integration. */
export const isCiFile = (file: string): boolean => CI_FILES.some((pattern) => pattern.test(file));

const textAt = memoize(
  (root: Folder) => ({
    text: root.files
      .filter(isCiFile)
      .map((file) => root.read(file).replace(/^\s*(#|(- )?name:).*/gm, ''))
      .join('\n'),
  }),
  new WeakMap(),
);

/** The repository's CI files without comments and step names. They settle what manifests do not. */
export const ciText = (folder: Folder): string => textAt(folder.root).text;
