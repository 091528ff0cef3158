import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import pLimit from 'p-limit';
import { withPool, type Pool } from '../src/campaign/workers/pool.js';
import { printTable } from '../src/cli/output.js';
import { configure, findCompiler, type Configuration } from '../src/compiler/compiler.js';
import { batchableOf, sourceOf } from '../src/judge/batchable.js';
import { CAMPAIGN_CONTEXTS } from '../src/judge/result.js';
import { range } from '../src/targets/target.js';
import { KNOWN } from '../src/triage/identity.js';
import { shippedFlaws } from '../src/triage/known.js';
import { originOf } from './programs.js';

// Checks fresh seeds under today's compilers, and lists every finding that no known flaw explains. Someone has to read those.
const CROSS = [
  'aarch64-linux-gnu',
  'arm-linux-gnueabihf',
  'riscv64-linux-gnu',
  'powerpc64le-linux-gnu',
  'powerpc-linux-gnu',
  's390x-linux-gnu',
  'loongarch64-linux-gnu',
  'i686-linux-gnu',
];
const { values } = parseArgs({
  options: {
    cc: {
      type: 'string',
      multiple: true,
      default: ['gcc-trunk', 'gcc-16', ...CROSS.map((triple) => `${triple}-gcc-16`), 'clang-23'],
    },
    /** For each compiler. No two of them get the same seed. */
    seeds: { type: 'string', default: '2000' },
    'first-seed': { type: 'string', default: '1' },
    /** A file for all findings and reasons, as JSON. */
    out: { type: 'string' },
  },
});
const BATCH = 128;

/** A check that was not valid. */
interface Remark {
  cc: string;
  seed: number;
  /** Of a finding, or `inconclusive`. */
  kind: string;
  /** The title of the flaw, if it is a known one. */
  flaw?: string;
  text: string;
}

async function remarksOn(pool: Pool, configuration: Configuration, seeds: readonly number[]): Promise<Remark[]> {
  const cc = configuration.compiler.command;
  const programs = seeds.map(originOf);
  const options = { contexts: CAMPAIGN_CONTEXTS };
  const [results] = await pool.checkBatch(programs, [configuration], options);
  const remarks: Remark[] = [];
  for (const [i, { reason, findings }] of results.entries()) {
    const seed = seeds[i];
    if (reason !== undefined) remarks.push({ cc, seed, kind: 'inconclusive', text: reason });
    if (findings.length === 0) continue;
    const knowledge = { flaws: shippedFlaws() };
    const faults = await pool.run(
      'faults',
      sourceOf(batchableOf(programs[i])),
      configuration,
      findings,
      { ...options, generated: true },
      knowledge,
    );
    for (const { finding, identity } of faults) {
      const flaw = identity.key.startsWith(KNOWN) ? identity.title : undefined;
      remarks.push({ cc, seed, kind: finding.kind, flaw, text: finding.message });
    }
  }
  return remarks;
}

const all: Remark[] = [];
const rows: (string | number)[][] = [['compiler', 'seeds', 'known flaws', 'to be read', 'inconclusive']];
await withPool(undefined, async (pool) => {
  const count = Number(values.seeds);
  for (const [number, cc] of values.cc.entries()) {
    const configuration = await configure(await findCompiler(cc), '-O2');
    const first = Number(values['first-seed']) + number * count;
    const batches = range(0, Math.ceil(count / BATCH)).map((i) =>
      range(first + i * BATCH, Math.min(BATCH, count - i * BATCH)),
    );
    const remarks = (await pLimit(pool.jobs).map(batches, (seeds) => remarksOn(pool, configuration, seeds))).flat();
    const unexplained = remarks.filter(({ flaw }) => !flaw);
    const undecided = unexplained.filter(({ kind }) => kind === 'inconclusive').length;
    rows.push([
      cc,
      `${first} to ${first + count - 1}`,
      remarks.length - unexplained.length,
      unexplained.length - undecided,
      undecided,
    ]);
    for (const { seed, kind, text } of unexplained) console.log(`${cc}, seed ${seed}: ${kind}: ${text}`);
    all.push(...remarks);
    if (values.out) writeFileSync(values.out, JSON.stringify(all, undefined, 1));
  }
});
printTable(rows);
