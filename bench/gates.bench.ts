// The time that the gates add to a task beyond the commands they run. Arguments: files, rounds.
import { openGateRig, type Work } from '../test/support/gates.ts';
import { PROJECT, testOf } from '../test/support/project.ts';

const LIMIT_MS = 1000;
const [fileCount = 20_000, rounds = 7] = process.argv.slice(2).map(Number);

const filler = Array.from({ length: fileCount }, (_, n) => [
  `packages/p${n % 50}/src/d${n % 1000}/m${n}.js`,
  `export const m${n} = ${n};\n`,
]);
// Pack the objects, as they are in a clone.
const rig = await openGateRig({
  files: { ...PROJECT, ...Object.fromEntries(filler) },
  prepare: ({ git }) => git('repack', '-adq'),
});

const fix = {
  'src/area.sh': 'echo $(($1 * $2))\n',
  'test/area.test.sh': testOf('sh src/area.sh 3 4', '12'),
};
const TASKS: Record<string, Work> = {
  'a fix and a new test': { files: fix },
  'also an edited test, beside a protected symbol': {
    files: fix,
    shell: 'echo "# Even." >> test/double.test.sh; echo "// Zero." >> packages/p0/src/d0/m0.js',
    doNot: { symbols: ['packages/p0/src/d0/m0.js#m0'] },
  },
};

// Check events would count the harness's own git calls as command time, so the commands are timed
// here.
let commandMs = 0;
const { commands } = rig.workspace;
const { run } = commands;
commands.run = (...args) => {
  const started = performance.now();
  return run(...args).finally(() => {
    commandMs += performance.now() - started;
  });
};

async function addedMs(work: Work): Promise<number> {
  await rig.build(work);
  commandMs = 0;
  const started = performance.now();
  const { rejection } = await rig.submit(work);
  if (rejection) throw new Error(`${rejection.gate}: ${rejection.reason}`);
  return Math.round(performance.now() - started - commandMs);
}

try {
  console.log(
    `Time added per task on ${fileCount} files, over ${rounds} rounds. The limit is ${LIMIT_MS} ms.`,
  );
  for (const [name, work] of Object.entries(TASKS)) {
    const times: number[] = [];
    while (times.length < rounds) times.push(await addedMs(work));
    const [first] = times;
    const median = times.sort((a, b) => a - b)[Math.floor(rounds / 2)] ?? 0;
    console.log(`${name}: median ${median} ms, first ${first} ms, worst ${times.at(-1)} ms`);
    if (median >= LIMIT_MS) process.exitCode = 1;
  }
} finally {
  rig.remove();
}
