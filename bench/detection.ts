import { parseArgs } from 'node:util';
import { printTable } from '../src/cli/output.js';
import { configure, findCompiler, type Configuration } from '../src/compiler/compiler.js';
import { checkBatch } from '../src/judge/batch.js';
import type { Batchable } from '../src/judge/batchable.js';
import { screenBatch } from '../src/judge/screen.js';
import { Random } from '../src/support/random.js';
import { DERIVATION_RULES } from '../src/trace/derivation.js';
import { CROSS_FAULTS } from './faults/cross-targets.js';
import { plant, type Fault } from './faults/fault.js';
import { X86_FAULTS } from './faults/x86-64.js';
import { programOf } from './programs.js';

// Seeds one fault into each program's real assembly, and counts the programs that it takes to catch each kind.
const { values } = parseArgs({ options: { only: { type: 'string', default: '' } } });
const BATCH = 10;
const PROGRAMS = { x86: 200, cross: 200 };
/** On the other targets, the search for a fault stops when it has been caught this often. */
const SEVERAL = 3;

/** The programs of one configuration, a batch at a time, without those that it gets wrong by itself. */
class Pool {
  readonly rules = new Map<string, number>();
  private readonly batches = new Map<number, { seed: number; program: Batchable }[]>();

  constructor(readonly configuration: Configuration) {}

  async batch(first: number): Promise<{ seed: number; program: Batchable }[]> {
    const known = this.batches.get(first);
    if (known) return known;
    const all = Array.from({ length: BATCH }, (_, i) => ({
      seed: first + i,
      program: programOf(first + i),
    }));
    const programs = all.map(({ program }) => program);
    const [results] = await checkBatch(programs, [this.configuration], { confirm: false, explain: true });
    for (const { ruleCounts = {} } of results)
      for (const [rule, count] of Object.entries(ruleCounts)) this.rules.set(rule, (this.rules.get(rule) ?? 0) + count);
    // A catch is counted by the tree, so the tree too must find nothing wrong before a fault is planted.
    const screened = await screenBatch(programs, this.configuration, {});
    const clean = all.filter((_, i) => results[i].verdict === 'valid' && screened[i]?.result.verdict === 'valid');
    this.batches.set(first, clean);
    return clean;
  }

  /** How many programs it takes to catch the fault `times` times, or undefined if `limit` are not enough. */
  async toCatch(fault: Fault, times: number, limit: number, contexts?: number): Promise<number | undefined> {
    const caught: number[] = [];
    for (let first = 1; first <= limit && caught.length < times; first += BATCH) {
      const batch = await this.batch(first);
      const rewrite = (assembly: string): string => plant(assembly, fault, new Random(`${fault.name} ${first}`));
      const programs = batch.map(({ program }) => program);
      const results = await screenBatch(programs, this.configuration, { contexts, rewrite });
      caught.push(...batch.filter((_, i) => results[i]?.result.verdict === 'miscompile').map(({ seed }) => seed));
    }
    return caught[times - 1];
  }
}

const poolFor = async (cc: string): Promise<Pool> => new Pool(await configure(await findCompiler(cc), '-O2'));
const shown = (count: number | undefined, limit: number): string | number => count ?? `over ${limit}`;

if ('x86-64'.includes(values.only)) {
  const pool = await poolFor('gcc');
  const rows: (string | number)[][] = [['x86-64: programs until caught', 'with contexts', 'without']];
  for (const fault of X86_FAULTS) {
    const aided = await pool.toCatch(fault, 1, PROGRAMS.x86);
    const alone = await pool.toCatch(fault, 1, PROGRAMS.x86, 0);
    rows.push([fault.name, shown(aided, PROGRAMS.x86), shown(alone, PROGRAMS.x86)]);
    if (aided === undefined) process.exitCode = 1;
  }
  printTable(rows);
  for (let first = 1; first <= PROGRAMS.x86; first += BATCH) await pool.batch(first);
  console.log(
    `\nrules in ${PROGRAMS.x86} programs: ${DERIVATION_RULES.map((rule) => `${rule} ${pool.rules.get(rule) ?? 0}`).join(', ')}\n`,
  );
}

for (const [cc, faults] of Object.entries(CROSS_FAULTS).filter(([name]) => name.includes(values.only))) {
  const pool = await poolFor(cc);
  const rows: (string | number)[][] = [[cc, `programs until caught ${SEVERAL} times`]];
  for (const fault of faults) {
    const count = await pool.toCatch(fault, SEVERAL, PROGRAMS.cross);
    rows.push([fault.name, shown(count, PROGRAMS.cross)]);
    if (count === undefined) process.exitCode = 1;
  }
  printTable(rows);
  console.log();
}
