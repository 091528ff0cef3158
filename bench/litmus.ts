// Runs a folder of published litmus tests against its verdicts.tsv, and with --herd compares states and CPU time.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { execaSync } from 'execa';
import { runLitmus } from '../src/model/run.js';

const MAIN = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const HERD_MODELS: Record<string, string> = {
  x86: 'x86tso.cat',
  aarch64: 'aarch64.cat',
  armv7: 'arm.cat',
  power: 'ppc.cat',
  riscv: 'riscv.cat',
  rc11: 'rc11.cat',
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { verdicts: { type: 'string' }, herd: { type: 'string' }, libdir: { type: 'string' } },
});
if (positionals.length !== 1) {
  console.error('usage: npm run bench:litmus -- FOLDER [--verdicts FILE] [--herd HERD7 [--libdir FOLDER]]');
  process.exit(2);
}
const [folder] = positionals;
const [, ...rows] = readFileSync(values.verdicts ?? join(folder, 'verdicts.tsv'), 'utf8')
  .split(/\r?\n/)
  .filter(Boolean)
  .map((line) => line.split('\t'));

const times = new Map<string, number>();
let wrong = 0;
for (const [file, model, observation, states, racy] of rows) {
  const start = performance.now();
  const result = runLitmus(readFileSync(join(folder, file), 'utf8'), { model });
  times.set(file, performance.now() - start);
  const allowed = observation === 'possible' ? ['sometimes', 'always'] : [observation || result.observation];
  const agrees = allowed.includes(result.observation) && (!states || Number(states) === result.states);
  if (!result.reason && agrees && (!racy || (racy === 'yes') === result.racy)) continue;
  wrong++;
  const got = result.reason ?? `${result.observation} ${result.states} ${result.racy ? 'yes' : 'no'}`;
  console.log(`${file} under ${model}: expected ${observation} ${states} ${racy}, got ${got}`);
}
console.log(`${rows.length - wrong} of ${rows.length} verdicts agree`);

/** The output and the CPU seconds of one process, start-up included. */
function timed(command: string[]): { output: string; seconds: number } {
  const run = execaSync('bash', ['-c', 'TIMEFORMAT="%U %S"; time "$@"', 'bash', ...command], { reject: false });
  const [user, system] = (run.stderr.split('\n').at(-1) ?? '').split(' ').map(Number);
  return { output: run.stdout, seconds: user + system };
}

/** The name of each test of a log, with its states in an order of their own. */
function statesIn(log: string): string[] {
  const sorted = (parts: string[]): string => parts.sort().join(' ');
  return [...log.matchAll(/^Test (\S+).*\nStates \d+\n([^]*?)^(?:Loop )?(?:Ok|No|Undef)$/gm)].map(
    ([, name, states]) => `${name} ${sorted(states.split('\n').map((state) => sorted(state.split(' '))))}`,
  );
}

function compare(title: string, model: string, files: string[], herd: string): void {
  const paths = files.map((file) => join(folder, file));
  const library = values.libdir ? ['-set-libdir', values.libdir] : [];
  const theirs = timed([herd, ...library, '-model', HERD_MODELS[model], ...paths]);
  const ours = timed([process.execPath, MAIN, 'model', '--model', model, ...paths]);
  const expected = statesIn(theirs.output);
  const actual = new Set(statesIn(ours.output));
  if (expected.length === 0) throw new Error(`${herd} printed no states`);
  const differing = expected.filter((states) => !actual.has(states)).map((states) => states.split(' ')[0]);
  wrong += differing.length;
  const seconds = `${ours.seconds.toFixed(2)} s ÷ ${theirs.seconds.toFixed(2)} s`;
  const ratio = (ours.seconds / theirs.seconds).toFixed(3);
  console.log(
    `${title}: ${files.length} tests, ${seconds} = ${ratio}; other states in ${differing.length} of ${expected.length}`,
    ...differing.slice(0, 3),
  );
}

if (values.herd)
  for (const model of Object.keys(HERD_MODELS)) {
    const files = rows.filter((row) => row[1] === model).map(([file]) => file);
    if (files.length === 0) continue;
    compare(dirname(files[0]), model, files, values.herd);
    const largest = files.sort((a, b) => (times.get(b) ?? 0) - (times.get(a) ?? 0)).slice(0, 10);
    compare('  its largest', model, largest, values.herd);
  }
process.exitCode = Number(wrong > 0);
