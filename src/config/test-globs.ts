const FOLDERS = 'test,tests,spec,specs,__tests__,__mocks__,__fixtures__,__snapshots__,e2e,cypress';
const DATA_FOLDERS = 'testdata,test_data,test-data,testFixtures,integrationTest,androidTest';

/** Tests, their helpers, snapshots and data, as the common languages lay them out. */
export const DEFAULT_TEST_GLOBS = [
  `**/{${FOLDERS},${DATA_FOLDERS}}/**`,
  '**/*.{test,spec,test-d,cy}.*',
  '**/{test,tests,test-*,*-test,*_test}.{js,cjs,mjs,ts}',
  '**/{test_*,*_test,tests,conftest}.py',
  '**/*_test.{go,dart,exs}',
  '**/{test,tests,test[_-]*,*[_-]test,*[_-]tests,*_unittest,*Test,*Tests}.{c,cc,cpp,cxx}',
  '**/{test_*,*_test}.{sh,lua,php}',
  '**/{tests,*_test,*_tests}.rs',
  '**/*{Test,Tests,IT}.{java,kt,scala,cs,php}',
  '**/{*_spec,*_test,test_*}.rb',
  '**/*.{Tests,UnitTests}/**',
  '**/features/**/*.feature',
  'features/{step_definitions,support}/**',
  '**/*.{snap,golden,ambr,bats}',
  // Maven and Gradle keep production code here, even a class with a name such as ABTest.
  '!**/src/main/{java,kotlin,scala}/**',
];
