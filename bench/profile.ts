import { readFileSync } from 'node:fs';
import type { Profiler } from 'node:inspector';
import { Session } from 'node:inspector/promises';
import { parseArgs } from 'node:util';
import { printTable } from '../src/cli/output.js';
import { configure, defaultCompilers, findCompiler } from '../src/compiler/compiler.js';
import { asGenerated, buildReference } from '../src/compiler/reference.js';
import { buildSubject } from '../src/compiler/subject.js';
import { BLOCK } from '../src/generator/flags/draw.js';
import { checkBatch } from '../src/judge/batch.js';
import { PREFIX_MARK } from '../src/judge/batchable.js';
import { CAMPAIGN_CONTEXTS } from '../src/judge/result.js';
import { range } from '../src/targets/target.js';
import { baselineOf, TICKS } from './measure.js';
import { programOf } from './programs.js';

// Where a check's CPU time goes, with each part as a share of the baseline of bench/speed.ts.
const { values } = parseArgs({
  options: { cc: { type: 'string', multiple: true }, seeds: { type: 'string', default: '400' } },
});
/** A sample counts for the innermost of these functions on its stack. */
const PARTS: Record<string, string> = {
  textOf: 'generating',
  build: 'starting compilers, and reading their output',
  runTool: 'starting compilers, and reading their output',
  Machine: 'loading',
  play: 'running the reference',
  follow: 'running the subject',
  tracesOf: 'making traces',
  match: 'matching',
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
  const batches = range(0, Math.ceil(Number(values.seeds) / BLOCK)).map((i) => range(1 + i * BLOCK, BLOCK));
  const compilers = new Map([
    ['compiling the references', 0],
    ['compiling the subjects', 0],
  ]);
  const timed = async (part: string, work: () => Promise<unknown>): Promise<void> => {
    const before = childSeconds();
    await work();
    compilers.set(part, (compilers.get(part) ?? 0) + childSeconds() - before);
  };
  for (const seeds of batches) {
    const text = seeds.map((seed) => programOf(seed).template.replaceAll(PREFIX_MARK, `p${seed}_`)).join('');
    const source = { name: 'batch', language: 'c', text } as const;
    await timed('compiling the references', () =>
      buildReference(configuration.compiler, asGenerated(source), { lean: true }),
    );
    await timed('compiling the subjects', () => buildSubject(configuration, source, undefined, { debug: false }));
  }
  const check = (seeds: number[]): Promise<unknown> =>
    checkBatch(seeds.map(programOf), [configuration], { contexts: CAMPAIGN_CONTEXTS, confirm: false });
  // A campaign's workers are warm.
  for (const seeds of batches.slice(0, 3)) await check(seeds);
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.start');
  for (const seeds of batches) await check(seeds);
  const own = secondsByPart((await session.post('Profiler.stop')).profile);
  const baseline =
    batches.length *
    BLOCK *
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
