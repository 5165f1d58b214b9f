import type { Ecosystem } from '../ecosystem.ts';
import { type Folder, isAside } from '../folder.ts';

const BUILD_FOLDERS = ['build', 'cmake-build'];
/** The switch for a project's ordinary tests, such as `ZLIB_BUILD_TESTS` or `ENABLE_TESTING`. */
const TEST_OPTION = /^([a-z0-9]+_)??((build|enable|with)_?)?(unit_?)?test(s|ing)?$/i;

export const cmake: Ecosystem = {
  manifests: ['CMakeLists.txt'],
  detect(folder) {
    const lists = withoutComments(folder.read('CMakeLists.txt'));
    // A subfolder's list without `project()` is a part of some other build.
    if (!folder.has('CMakeLists.txt') || (folder.path !== '.' && !/\bproject\s*\(/i.test(lists)))
      return undefined;
    const hasTests = enablesTesting(folder);
    const dir = BUILD_FOLDERS.find((name) => !folder.hasFolder(name) && !folder.has(name));
    const options = [...lists.matchAll(/\boption\s*\(\s*(\w+)\s+"[^"]*"\s*(OFF\s*)?\)/gi)]
      .flatMap(([, name = '']) => (TEST_OPTION.test(name) ? ` -D${name}=ON` : []))
      .join('');
    const out = dir ?? 'harness-build';
    // One check does it all, so that no tree is tested with what was built from another.
    const steps = [
      `cmake -S . -B ${out}${options}`,
      `cmake --build ${out} --parallel 4`,
      ...(hasTests ? [`ctest --test-dir ${out} --output-on-failure`] : []),
    ];
    return {
      setup: [],
      checks: [steps.join(' && ')],
      hasTests,
      isDoubtful: !hasTests,
      includes: () => true,
    };
  },
};

const enablesTesting = (folder: Folder): boolean =>
  folder
    .matching(/(^|\/)CMakeLists\.txt$|^cmake\/.*\.cmake$/)
    .filter((file) => /^tests?\//.test(file) || !isAside(file))
    .some((file) =>
      /\benable_testing\s*\(|\binclude\s*\(\s*CTest\b/i.test(withoutComments(folder.read(file))),
    );

const withoutComments = (text: string) => text.replace(/^\s*#.*/gm, '');
