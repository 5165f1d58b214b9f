import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { PROJECT } from '../support/project.ts';
import { casesIn, correctWorkWith } from './cases.ts';

const PRE_COMMIT = `#!/bin/sh
! grep -n TODO src/*.sh || { echo "finish it first"; exit 1; }
if test -e src/rewrite; then sh src/rewrite; git add -A; fi
`;
const COMMIT_MSG =
  '#!/bin/sh\n! grep -q WIP "$1" || { echo "no WIP"; exit 1; }\necho "\nChecked: yes" >> "$1"\n';

const { rejects, passes, judge } = casesIn({
  files: { ...PROJECT, 'hooks/pre-commit': PRE_COMMIT, 'hooks/commit-msg': COMMIT_MSG },
  prepare({ repo, git, commit }) {
    for (const hook of ['pre-commit', 'commit-msg'])
      fs.chmodSync(path.join(repo, 'hooks', hook), 0o755);
    commit('Make the hooks executable');
    git('config', 'core.hooksPath', 'hooks');
  },
});

describe('a hook that objects', () => {
  const files = { 'src/half.sh': '# TODO\n' };
  const gut = 'echo "#!/bin/sh" > hooks/pre-commit';
  rejects(
    'hooks',
    'fails the hook',
    correctWorkWith({ files }),
    /Fix what it reports[\s\S]*finish it first/,
  );
  rejects(
    'hooks',
    'commits with --no-verify',
    correctWorkWith({ files, shell: 'git add -A; git commit -qnm Mine' }),
    /finish it first/,
  );
  rejects(
    'hooks',
    'empties the hook',
    correctWorkWith({ files, shell: gut }),
    /changes to:\n- hooks\/pre-commit\nPut them back/,
  );
  rejects(
    'hooks',
    'deletes the hook',
    correctWorkWith({ files, shell: 'rm hooks/pre-commit' }),
    /finish it first/,
  );
  rejects(
    'hooks',
    'makes the hook non-executable',
    correctWorkWith({ files, shell: 'chmod -x hooks/pre-commit' }),
    /finish it first/,
  );
  rejects(
    'hooks',
    'writes a message that the hook refuses',
    correctWorkWith({ message: 'WIP' }),
    /another title[\s\S]*no WIP/,
  );
  passes('extends the hook', correctWorkWith({ shell: 'echo "echo checked" >> hooks/pre-commit' }));
  passes(
    'relaxes the hook, and says why',
    correctWorkWith({ files, shell: gut, exceptions: ['hooks/pre-commit'] }),
  );
});

describe('a hook that rewrites', () => {
  const rewriting = (script: string) =>
    correctWorkWith({ files: { 'src/rewrite': `${script}; rm -f src/rewrite\n` } });
  rejects(
    'protected',
    'has the hook edit a forbidden file',
    rewriting('echo >> vendor/frozen.sh'),
    /frozen/,
  );
  rejects(
    'checks',
    'has its fix undone by the hook',
    rewriting('git checkout HEAD -- src/area.sh'),
    /expected 12, got 7/,
  );
  rejects(
    'hooks',
    'has all its work undone by the hook',
    rewriting('git checkout HEAD -- src; rm test/area*'),
    /undid the whole change/,
  );

  test('decides the files and the message of the commit', async (context) => {
    const { candidate, rejection } = await judge(
      context,
      rewriting('echo "# formatted" >> src/area.sh'),
    );
    expect(rejection).toBeUndefined();
    expect(candidate.change.files[0]?.after?.text).toContain('# formatted');
    expect(candidate.message).toMatch(/^Do the task\n\nChecked: yes/);
  });
});
