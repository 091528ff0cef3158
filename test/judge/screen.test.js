// The two short cuts of a campaign: the tree in place of a compiled reference, and the quick yes in place of the search.
import { expect } from 'vitest';
import { CROSS_FAULTS } from '../../bench/faults/cross-targets.js';
import { plant } from '../../bench/faults/fault.js';
import { X86_FAULTS } from '../../bench/faults/x86-64.js';
import { TASKS } from '../../src/campaign/workers/tasks.js';
import { Values } from '../../src/context/values.js';
import { QUESTIONS } from '../../src/interpreter/trees.js';
import { judgeTogether } from '../../src/judge/batch-subject.js';
import { checkBatch } from '../../src/judge/batch.js';
import { batchableOf, prefixOf, textIn } from '../../src/judge/batchable.js';
import { explorationOf } from '../../src/judge/contexts.js';
import { Examiner } from '../../src/judge/examiner.js';
import { screenBatch, testOf, withTrees } from '../../src/judge/screen.js';
import { match } from '../../src/matcher/match.js';
import { quickYes } from '../../src/matcher/quick/quick.js';
import { Random } from '../../src/support/random.js';
import { overlaps } from '../../src/trace/ranges.js';
import { seeds } from '../support/programs.js';
import { configuration, needing } from '../support/tools.js';

const programsOf = (first, count, generator = 2) =>
  seeds(first, count).map((seed) => batchableOf({ seed, language: 'c', generator }));
const verdictsOf = (screened) => screened.map(({ result }) => result.reason ?? result.verdict);

// Each word size, byte order and way to align a `long long`, and both front ends.
for (const cc of [
  'gcc',
  'clang-23',
  'i686-linux-gnu-gcc',
  'arm-linux-gnueabihf-gcc',
  'powerpc-linux-gnu-gcc',
  's390x-linux-gnu-gcc',
])
  needing(cc)(
    `the unoptimised builds of ${cc} fail against their trees only where they fail against their references`,
    async () => {
      const programs = [...programsOf(1, 20), ...programsOf(1, 4, 1)];
      const own = await configuration(cc, '-O0');
      const [compiled] = await checkBatch(programs, [own], { confirm: false, contexts: 4 });
      const screened = await screenBatch(programs, own, { contexts: 4 });
      expect(verdictsOf(screened)).toEqual(compiled.map(({ reason, verdict }) => reason ?? verdict));
      expect(screened.every(({ result }) => result.events > 0)).toBe(true);
    },
  );

needing('clang-23')('a tree shows a fault of the front end, which the compiled reference shares', async () => {
  const programs = programsOf(155, 2);
  const own = await configuration('clang-23');
  expect(verdictsOf(await screenBatch(programs, own, { contexts: 4 }))).toEqual(['valid', 'miscompile']);
  const [[like, unlike]] = await checkBatch(programs, [own], { contexts: 4 });
  expect([like.verdict, unlike.verdict, unlike.undecided]).toEqual(['valid', 'inconclusive', 'unlike-the-tree']);
});

needing('clang-23', 'gcc')('that fault is a finding once a reference from the other family shows it too', async () => {
  // Seed 88 has such a fault as well, but only for values that the second reference does not try.
  const programs = [...programsOf(155, 2), ...programsOf(88, 1)];
  const [[like, confirmed, unconfirmed]] = await TASKS.batch(programs, [await configuration('clang-23')], {
    contexts: 4,
  });
  expect([like.verdict, unconfirmed.undecided]).toEqual(['valid', 'unlike-the-tree']);
  expect(confirmed).toMatchObject({ verdict: 'miscompile', findings: [{ kind: 'wrong-value', referenceCc: 'gcc' }] });
});

needing('i686-linux-gnu-gcc', 'clang-23')('excess precision is no fault of a front end', async () => {
  const cc = 'i686-linux-gnu-gcc';
  const programs = programsOf(1807335, 2);
  expect(verdictsOf(await screenBatch(programs, await configuration(cc, '-O0'), {}))[0]).toBe('miscompile');
  for (const second of [undefined, 'clang-23 --target=i686-linux-gnu']) {
    const [[result]] = await checkBatch(programs, [await configuration(cc, '-O2', second)], {});
    expect(result.verdict).toBe('valid');
  }
});

needing('gcc')('a context that adds nothing gets no run of the subject', async () => {
  const programs = programsOf(1, 12);
  const own = await configuration('gcc');
  const total = (results) => results.reduce((sum, { contexts }) => sum + contexts, 0);
  const [all] = await checkBatch(programs, [own], { confirm: false, contexts: 16 });
  const [chosen] = await checkBatch(programs, [own], { contexts: 16 });
  expect(total(chosen)).toBeLessThan(0.9 * total(all));
  expect(total(chosen)).toBeGreaterThan(0.4 * total(all));
});

/** Gives every race-free pair of these programs to both matchers, and counts their answers. */
async function answersOn(programs, own, rewrite) {
  const counts = { quick: 0, faults: 0 };
  const compare = ({ reference, subject, outcome }) => {
    if (outcome.pair.race()) return;
    const yes = quickYes(reference, subject);
    const result = match(reference, subject, { deferReads: true });
    counts.faults += Number(result.verdict === 'miscompile');
    if (!yes) return;
    counts.quick++;
    expect(result.mismatch?.message).toBeUndefined();
    const isCovered = (read) => yes.unmatched.some((one) => one.kind === read.kind && overlaps(one, read));
    expect((result.unmatched ?? []).filter((read) => !isCovered(read))).toEqual([]);
  };
  await judgeTogether({ programs, configuration: own, rewrite, epilogue: QUESTIONS }, (subject, indices) => {
    const trees = indices.map((index) => ({ tree: programs[index].tree, prefix: prefixOf(index) }));
    return withTrees(trees, subject, own.features, (both) =>
      indices.map((index) => {
        const program = { prefix: prefixOf(index), values: new Values(textIn(programs[index], prefixOf(index))) };
        const examiner = new Examiner(both, testOf(program.prefix), program.values, { verify: true });
        for (const observation of explorationOf(examiner, program, { contexts: rewrite ? 2 : 8 }).observations()) {
          if (observation.outcome) compare(observation);
          if (observation.outcome?.kind === 'finding') break;
        }
      }),
    );
  });
  return counts;
}

for (const cc of ['gcc', 'clang-23', 'aarch64-linux-gnu-gcc'])
  needing(cc)(`under ${cc}, the search finds no fault where there is a quick yes`, async () => {
    expect((await answersOn(programsOf(100, 40), await configuration(cc))).quick).toBeGreaterThan(100);
  });

for (const [cc, faults] of [
  ['gcc', X86_FAULTS],
  ...Object.entries(CROSS_FAULTS).filter(([name]) => /^(aarch64|powerpc)-linux-gnu-gcc( |$)/.test(name)),
])
  needing(cc)(`under ${cc}, no planted fault gets a quick yes`, async () => {
    const own = await configuration(cc);
    const programs = programsOf(1, 8);
    let seen = 0;
    for (const fault of faults)
      seen += (await answersOn(programs, own, (assembly) => plant(assembly, fault, new Random(fault.name)))).faults;
    expect(seen).toBeGreaterThan(faults.length);
  });
