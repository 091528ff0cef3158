import { parseArgs } from 'node:util';
import pLimit from 'p-limit';
import { Triage } from '../src/campaign/triage.js';
import { withPool, type Pool } from '../src/campaign/workers/pool.js';
import { printTable } from '../src/cli/output.js';
import { configure, findCompiler, type Configuration } from '../src/compiler/compiler.js';
import { generateProgram, randomOf, type Origin } from '../src/generator/generate.js';
import { drawPolicy, NEWEST_GENERATOR, swarmOf, type Swarm } from '../src/generator/policy.js';
import { printProgram } from '../src/generator/print/program.js';
import { batchable, sourceOf } from '../src/judge/batch.js';
import { range } from '../src/targets/target.js';
import { shippedFlaws } from '../src/triage/known.js';
import { leaned, RARE, sharesOf, type Sampled } from './aim/lean.js';
import { reachOf } from './aim/reach.js';

// Measures which passes the programs reach, leans the swarm towards the rare ones, and sees if flaws then come sooner.
const { values } = parseArgs({
  options: {
    cc: { type: 'string', multiple: true, default: ['gcc-16', 'clang-23'] },
    sample: { type: 'string', default: '300' },
    seeds: { type: 'string', default: '1200' },
  },
});
const BATCH = 40;
/** The trial takes other seeds than the sample. */
const FIRST_TRIED = 100_001;
const configurations = await Promise.all(values.cc.map(async (cc) => configure(await findCompiler(cc), '-O2')));
const originOf = (seed: number): Origin => ({ seed, language: 'c', generator: NEWEST_GENERATOR });

function sampleOf(swarm: Swarm, jobs: number): Promise<Sampled[]> {
  return pLimit(jobs).map(range(1, Number(values.sample)), async (seed) => {
    const program = generateProgram(originOf(seed), swarm);
    const passes = [] as string[];
    for (const { compiler } of configurations) passes.push(...(await reachOf(compiler, program)));
    return { policy: drawPolicy(randomOf(originOf(seed)), swarm), passes };
  });
}

/** The seconds that the checks take, without those for causes, and the seeds that show each flaw. */
async function trial(
  pool: Pool,
  configuration: Configuration,
  swarm: Swarm,
): Promise<{ seconds: number; hits: Map<string, number[]> }> {
  const result = { seconds: 0, hits: new Map<string, number[]>() };
  const triage = new Triage(pool, configuration, { generated: true }, { flaws: shippedFlaws() });
  await pLimit(pool.jobs).map(range(0, Math.ceil(Number(values.seeds) / BATCH)), async (batch) => {
    const seeds = range(FIRST_TRIED + batch * BATCH, BATCH);
    const began = performance.now();
    const programs = seeds.map((seed) =>
      batchable(`seed ${seed}`, 'c', (style) => printProgram(generateProgram(originOf(seed), swarm), 'c', style)),
    );
    const [checks] = await pool.checkBatch(programs, [configuration], {});
    result.seconds += (performance.now() - began) / 1000;
    for (const [i, { findings }] of checks.entries())
      for (const { identity } of await triage.faults(sourceOf(programs[i]), findings))
        result.hits.set(identity.key, [...(result.hits.get(identity.key) ?? []), seeds[i] - FIRST_TRIED + 1]);
  });
  return result;
}

await withPool(undefined, async (pool) => {
  const flat = swarmOf(NEWEST_GENERATOR);
  const sample = await sampleOf(flat, pool.jobs);
  const swarms = [flat, leaned(flat, sample)];
  const before = sharesOf(sample);
  const after = sharesOf(await sampleOf(swarms[1], pool.jobs));
  const rare = [...before].filter(([, share]) => share < RARE).sort(([, a], [, b]) => a - b);
  const percent = (share: number = 0): string => `${(100 * share).toFixed(1)}%`;
  printTable([
    ['rarely reached', 'flat', 'leaned'],
    ...rare.map(([pass, share]) => [pass, percent(share), percent(after.get(pass))]),
  ]);
  const perProgram = (shares: Map<string, number>): string =>
    rare.reduce((sum, [pass]) => sum + (shares.get(pass) ?? 0), 0).toFixed(2);
  console.log(
    `\n${before.size} reached, ${rare.length} of them rarely. A program reaches ${perProgram(before)} of those, and leaned ${perProgram(after)}.\n`,
  );

  const rows: (string | number)[][] = [
    ['flaw', ...['flat', 'leaned'].flatMap((name) => [`${name}: findings`, 'first seed', 'seconds each'])],
  ];
  for (const configuration of configurations) {
    const trials = [await trial(pool, configuration, swarms[0]), await trial(pool, configuration, swarms[1])];
    for (const key of new Set(trials.flatMap(({ hits }) => [...hits.keys()])))
      rows.push([
        key,
        ...trials.flatMap(({ seconds, hits }) => {
          const seeds = hits.get(key) ?? [];
          return seeds.length > 0
            ? [seeds.length, Math.min(...seeds), (seconds / seeds.length).toFixed(1)]
            : [0, '-', '-'];
        }),
      ]);
  }
  printTable(rows);
});
