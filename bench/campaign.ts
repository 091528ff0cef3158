import { parseArgs } from 'node:util';
import { checkBatch, PREFIX_MARK } from '../src/check/batch.js';
import type { CheckResult } from '../src/check/result.js';
import { configure, findCompiler, type Configuration } from '../src/compiler/compiler.js';
import { generate } from '../src/generator/seed.js';
import { curesFor } from './cures.js';

// Looks for false alarms. It checks a range of seeds, and each failing one again with the known bugs switched off. It
// prints one JSON line for each check that is not valid. Those that are not `cured` are left to be read.
const { values } = parseArgs({
  options: {
    cc: { type: 'string', default: 'gcc' },
    opt: { type: 'string', default: '-O2' },
    first: { type: 'string', default: '1' },
    seeds: { type: 'string', default: '2500' },
    only: { type: 'string' },
  },
});
const BATCH = 50;

async function check(seeds: readonly number[], configuration: Configuration): Promise<CheckResult[]> {
  const programs = seeds.map((seed) => ({
    name: `seed ${seed}`,
    language: 'c' as const,
    template: generate(seed, 'c', PREFIX_MARK),
  }));
  return (await checkBatch(programs, [configuration], { confirm: false }))[0];
}

function brief({ verdict, reason, findings: [finding] }: CheckResult): object {
  return { verdict, reason, kind: finding?.kind, operation: finding?.evidence?.operation, message: finding?.message };
}

const compiler = await findCompiler(values.cc);
const stock = await configure(compiler, values.opt);
const cures = await Promise.all(
  [false, true].map(async (fences) => ({
    fences,
    configuration: await configure(compiler, `${values.opt} ${curesFor(compiler, fences)}`),
  })),
);
const totals = { valid: 0, miscompile: 0, inconclusive: 0, contexts: 0, events: 0 };
const failing: [number, CheckResult][] = [];

function count(seed: number, result: CheckResult, more: object = {}): void {
  totals[result.verdict]++;
  totals.contexts += result.contexts;
  totals.events += result.events;
  if (result.verdict !== 'valid') console.log(JSON.stringify({ seed, ...brief(result), ...more }));
}

const isWeakened = ({ findings }: CheckResult): boolean => findings[0]?.kind === 'weakened-order';

async function explain(): Promise<void> {
  const waiting = failing.splice(0);
  for (const { fences, configuration } of cures) {
    const own = waiting.filter(([, result]) => isWeakened(result) === fences);
    if (own.length === 0) continue;
    const again = await check(
      own.map(([seed]) => seed),
      configuration,
    );
    for (const [i, [seed, screened]] of own.entries()) {
      const cured = again[i].verdict === 'valid' || (!fences && isWeakened(again[i]));
      // `run` confirms each finding on its program alone. Here that is spared those whose cause is plain.
      const plain = cured || / became /.test(again[i].findings[0]?.message ?? '');
      const result = plain ? screened : (await check([seed], stock))[0];
      count(seed, result, { cured, left: brief(again[i]) });
    }
  }
}

const all =
  values.only?.split(',').map(Number) ??
  Array.from({ length: Number(values.seeds) }, (_, i) => Number(values.first) + i);
while (all.length > 0) {
  const seeds = all.splice(0, BATCH);
  for (const [i, result] of (await check(seeds, stock)).entries()) {
    const kind = result.findings[0]?.kind;
    // No flag cures a divisible access.
    if (kind !== undefined && kind !== 'torn-atomic') failing.push([seeds[i], result]);
    else count(seeds[i], result);
  }
  if (failing.length >= BATCH / 2) await explain();
}
if (failing.length > 0) await explain();
console.log(JSON.stringify({ cc: values.cc, opt: values.opt, totals }));
