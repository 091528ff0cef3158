import { readFileSync } from 'node:fs';
import type { Profiler } from 'node:inspector';
import { Session } from 'node:inspector/promises';
import { parseArgs } from 'node:util';
import { printTable } from '../src/cli/output.js';
import { configure, defaultCompilers, findCompiler } from '../src/compiler/compiler.js';
import { buildSubject } from '../src/compiler/subject.js';
import { MAX_BATCH } from '../src/campaign/schedule.js';
import { PREFIX_MARK } from '../src/judge/batchable.js';
import { CAMPAIGN_CONTEXTS } from '../src/judge/result.js';
import { screenBatch } from '../src/judge/screen.js';
import { range } from '../src/targets/target.js';
import { baselineOf, TICKS } from './measure.js';
import { programOf } from './programs.js';

// Where a check's CPU time goes, with each part as a share of the baseline of bench/speed.ts.
const { values } = parseArgs({
  options: { cc: { type: 'string', multiple: true }, seeds: { type: 'string', default: '512' } },
});
/** A sample counts for the innermost of these functions on its stack. */
const PARTS: Record<string, string> = {
  batchableOf: 'generating',
  build: 'starting compilers, and reading their output',
  runTool: 'starting compilers, and reading their output',
  LoadedImage: 'loading',
  Trees: 'translating the trees',
  play: 'running the trees',
  adds: 'choosing contexts',
  follow: 'running the subject',
  tracesOf: 'making traces',
  quickYes: 'the quick yes',
  match: 'the search',
  rejection: 'verifying a sample',
  '(garbage collector)': 'collecting garbage',
};
const OTHER = 'contexts, and the rest';

function childSeconds(): number {
  const [user, system] = readFileSync('/proc/self/stat', 'utf8')
    .replace(/.*\) /, '')
    .split(' ')
    .slice(13, 15)
    .map(Number);
  return (user + system) / TICKS;
}

function secondsByPart({ nodes, samples = [], timeDeltas = [] }: Profiler.Profile): Map<string, number> {
  const parts = new Map<number, string | undefined>();
  // A parent is listed before its children.
  for (const { id, callFrame, children = [] } of nodes) {
    const { functionName } = callFrame;
    const part =
      functionName === '(idle)'
        ? undefined
        : Object.hasOwn(PARTS, functionName)
          ? PARTS[functionName]
          : (parts.get(id) ?? OTHER);
    for (const one of [id, ...children]) parts.set(one, part);
  }
  const seconds = new Map<string, number>();
  samples.forEach((id, i) => {
    const part = parts.get(id);
    if (part) seconds.set(part, (seconds.get(part) ?? 0) + timeDeltas[i] / 1e6);
  });
  return seconds;
}

async function profile(cc: string): Promise<Map<string, number>> {
  const configuration = await configure(await findCompiler(cc), '-O2');
  const session = new Session();
  const batches = range(0, Math.ceil(Number(values.seeds) / MAX_BATCH)).map((i) => range(1 + i * MAX_BATCH, MAX_BATCH));
  const before = childSeconds();
  for (const seeds of batches) {
    const text = seeds.map((seed) => programOf(seed).template.replaceAll(PREFIX_MARK, `p${seed}_`)).join('');
    await buildSubject(configuration, { name: 'batch', language: 'c', text }, undefined, { debug: false });
  }
  const compilers = new Map([['compiling the subjects', childSeconds() - before]]);
  const check = (seeds: number[]): Promise<unknown> =>
    screenBatch(seeds.map(programOf), configuration, { contexts: CAMPAIGN_CONTEXTS });
  // A campaign's workers are warm.
  for (const seeds of batches.slice(0, 1)) await check(seeds);
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.start');
  for (const seeds of batches) await check(seeds);
  const own = secondsByPart((await session.post('Profiler.stop')).profile);
  const baseline =
    batches.length *
    MAX_BATCH *
    (await baselineOf(
      cc,
      batches.flat().filter((seed) => seed % 4 === 0),
    ));
  return new Map([...compilers, ...own].map(([part, seconds]) => [part, seconds / baseline]));
}

const commands = values.cc ?? defaultCompilers();
const columns: Map<string, number>[] = [];
for (const cc of commands) columns.push(await profile(cc));
const sum = (column: Map<string, number>): number => [...column.values()].reduce((all, one) => all + one, 0);
printTable([
  ['part', ...commands],
  ...[...columns[0].keys()].map((part) => [part, ...columns.map((column) => (column.get(part) ?? 0).toFixed(2))]),
  ['all', ...columns.map((column) => sum(column).toFixed(2))],
]);
