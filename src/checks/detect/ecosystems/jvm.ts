import { ciText } from '../ci.ts';
import type { Ecosystem, Project } from '../ecosystem.ts';
import type { Folder } from '../folder.ts';
import { readXml, valueAt } from '../manifests.ts';

const GRADLE_FILES = ['build.gradle', 'build.gradle.kts', 'settings.gradle', 'settings.gradle.kts'];

type Commands = Pick<Project, 'setup' | 'checks'>;

/** Maven and Gradle are one ecosystem, because a project that has both is built once. */
export const jvm: Ecosystem = {
  manifests: ['pom.xml', ...GRADLE_FILES],
  detect(folder) {
    const [hasMaven, hasGradle] = [folder.has('pom.xml'), folder.has(...GRADLE_FILES)];
    if (!hasMaven && !hasGradle) return undefined;
    // The Android shell of a JavaScript or Flutter app is built by that app's own tools.
    if (/(^|\/)android$/.test(folder.path) && folder.root.has('package.json', 'pubspec.yaml'))
      return undefined;
    const usesGradle = hasGradle && (!hasMaven || prefersGradle(folder));
    return {
      ...(usesGradle ? gradle(folder) : maven(folder)),
      hasTests: folder.path === '.' || folder.matching(/(^|\/)src\/\w*test\//i).length > 0,
      includes: () => true,
    };
  },
};

function prefersGradle(folder: Folder): boolean {
  const [runsMaven, runsGradle] = [/\bmvnw?\b/, /\bgradlew?\b/].map((tool) =>
    tool.test(ciText(folder)),
  );
  if (runsMaven !== runsGradle) return !runsMaven;
  return folder.has('gradlew') && !folder.has('mvnw');
}

function maven(folder: Folder): Commands {
  const mvn = `${folder.has('mvnw') ? folder.launcher('mvnw') : 'mvn'} -B`;
  const hasModules = valueAt(readXml(folder, 'pom.xml'), 'project', 'modules') !== undefined;
  // Older versions of the plugin look for sibling modules in the registry, and fail.
  return {
    setup: [`${mvn} -q dependency:go-offline${hasModules ? ' --fail-never' : ''}`],
    checks: [`${mvn} test`],
  };
}

function gradle(folder: Folder): Commands {
  const command = `${folder.has('gradlew') ? folder.launcher('gradlew') : 'gradle'} --no-daemon`;
  const isAndroid = folder.matching(/(^|\/)src\/main\/AndroidManifest\.xml$/).length > 0;
  // `dependencies` downloads no jars, so only compiling prepares for checks that run offline. An
  // Android project has no `testClasses`.
  return {
    setup: [`${command} ${isAndroid ? 'dependencies' : 'testClasses'}`],
    checks: [`${command} test`],
  };
}
