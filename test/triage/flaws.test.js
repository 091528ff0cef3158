import { existsSync, readdirSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { publishedFlaws } from '../../bench/published.js';
import { checkProgram } from '../../src/judge/check.js';
import { withUserFlaws } from '../../src/cli/flaws.js';
import { headersOf } from '../../src/cli/header.js';
import { readSource } from '../../src/reading/sources.js';
import { packagePath } from '../../src/support/package-root.js';
import { findProgram } from '../../src/support/tools.js';
import { faultsOf } from '../../src/triage/attribute.js';
import { firstThatHolds } from '../../src/triage/bisect.js';
import { shippedFlaws } from '../../src/triage/known.js';
import { faultsIn } from '../support/faults.js';
import { becomes, configuration, corpus, needing, source, workspace } from '../support/tools.js';

const PUBLISHED = publishedFlaws();
const { file, json } = workspace();
const identities = async (...args) => (await faultsIn(...args)).faults.map(({ identity }) => identity);

for (const flaw of shippedFlaws()) {
  // No header names a compiler that the set-up for tests does not install.
  const {
    cc,
    opt,
    'reference-cc': referenceCc,
  } = headersOf(readSource(corpus(flaw.case))).find((header) => header.expect === 'miscompile') ??
  PUBLISHED.find(({ id }) => id === flaw.id);
  (/^gcc-trunk|-gcc-16/.test(cc) ? test.skipIf(!findProgram(cc)) : needing(cc))(
    `${flaw.case} is ${flaw.id}, and no other flaw`,
    async () => {
      expect(await identities(flaw.case, { cc, opt, referenceCc })).toMatchObject([
        { key: `known|${flaw.id}`, family: flaw.family },
      ]);
    },
  );
}

test('the shipped table is one that a user could have written', () => {
  expect(withUserFlaws(packagePath('flaws/known.json'), [])).toEqual(shippedFlaws());
  expect(shippedFlaws().filter(({ versions, case: name }) => !versions.seen || !existsSync(corpus(name)))).toEqual([]);
});

needing('clang-23', 'gcc-16', 'aarch64-linux-gnu-gcc-15').each([
  ['memset-above-lock.c', 'clang-23', { cause: 'licm', cure: '-mllvm -opt-disable=licm' }],
  ['unchanged-update-vanishes.c', 'clang-23', { cause: 'back end', cure: undefined }],
  ['static-across-call.c', 'clang-23', { cause: 'globals-aa' }],
  ['operand-read-twice.c', 'gcc-16', { cause: 'tree-ter', cure: '-fno-tree-ter' }],
  [
    'cas16-failure-order.c',
    'aarch64-linux-gnu-gcc-15',
    { family: 'libatomic', cause: expect.stringMatching(/^libatomic 15/) },
  ],
])('without the table, %s under %s is blamed on where its fault first appears', async (name, cc, identity) => {
  expect(await identities(name, { cc, flaws: [] })).toMatchObject([identity]);
});

needing('gcc-12')('a pass of gcc that no option switches off is found by leaving out the later ones', async () => {
  expect(await identities('volatile-load-stored-back.c', { cc: 'gcc-12', flaws: [] })).toMatchObject([
    { cause: 'rtl-combine', title: 'On x86-64, the RTL pass combine deletes a volatile load' },
  ]);
});

needing('gcc-11')('a pass over GIMPLE is not blamed for a fault that needs a pass over RTL', async () => {
  const text = `int x, w, v;
void test(void) { long r = *(volatile int *)&w; w = r; x = r; for (unsigned j = 0; j < 3; j++) if (v) x -= 1u; x = 1; }`;
  expect(await identities(source(text), { cc: 'gcc-11', flaws: [] })).toMatchObject([{ cause: 'rtl-combine' }]);
});

needing('clang-19')('an alias analysis that only gives an update its constant is not blamed for its loss', async () => {
  const text = `int a, zero; float real, *p = &real;
void test(void) { zero = 0; *p = 1; __atomic_fetch_or(&a, zero, __ATOMIC_RELAXED); }`;
  expect(await identities(source(text), { cc: 'clang-19', flaws: [] })).toMatchObject([{ cause: 'back end' }]);
});

needing('gcc-12')('a pass that only prepares the way for a fault of expansion is not blamed', async () => {
  const loop = (body) => `unsigned a = 3, x; unsigned out;
void test(void) { unsigned r = 0; for (unsigned i = 0; i < 4; i++) { ${body} } out = r; }`;
  const bodies = [
    'if (!x) r = __atomic_fetch_and(&a, r, __ATOMIC_ACQ_REL);',
    'r = __atomic_fetch_xor(&a, r, 5);',
    'x = r = *(_Atomic unsigned *)&a += x + 0;',
  ];
  for (const body of bodies)
    expect(await identities(source(loop(body)), { cc: 'gcc-12', flaws: [] })).toMatchObject([
      { key: 'gcc||expand|#miscomputed' },
    ]);
});

needing('clang-19')(
  'a call that is misjudged for two reasons is not blamed on the pass that believes them',
  async () => {
    const text = `static int data; int first, second; _Atomic int turn, turns;
__attribute__((noinline)) void pass(_Atomic int *p) { *p = 1; while (*p) {} }
__attribute__((noinline)) void yield(void) { turn = 1; while (turn) {} }
void test(void) { first = data; pass(&turns); second = data; data++; yield(); data++; }`;
    expect((await identities(source(text), { cc: 'clang-19', flaws: [] }))[0].cause).toBe('globals-aa');
  },
);

needing('aarch64-linux-gnu-gcc')('a helper that is asked for too little is not to blame', async () => {
  const text = `int a, x;
void test(void) {
  x = 1;
#ifdef __OPTIMIZE__
  __asm__ volatile("" ::: "memory");
  __atomic_fetch_add(&a, 1, __ATOMIC_RELAXED);
#else
  __atomic_fetch_add(&a, 1, __ATOMIC_RELEASE);
#endif
}`;
  const [{ finding, identity }] = (await faultsIn({ text }, { cc: 'aarch64-linux-gnu-gcc' })).faults;
  expect([finding.evidence.routine.name, identity.family]).toEqual(['__aarch64_ldadd4_relax', 'gcc']);
});

needing('aarch64-linux-gnu-gcc')('one analysis is one flaw, whatever the kind, the level and the target', async () => {
  const [store] = await identities('static-across-lock.c', { flaws: [] });
  const [read] = await identities('static-across-update.c', { cc: 'aarch64-linux-gnu-gcc', opt: '-O1', flaws: [] });
  expect([store.cause, store.kind, read.kind, read.key]).toEqual([
    'ipa-reference',
    'lost-store',
    'stale-read',
    store.key,
  ]);
});

test('a switch that removes nothing, or leaves the check undecided, is no cure', async () => {
  const row = (cure) => ({ id: cure, title: cure, family: 'gcc', cure, folder: '.' });
  const flaws = ['-fno-tree-ter', '-fno-such-option', '-Dtest=other -Dgive=abort', '-fno-ipa-reference'].map(row);
  expect(await identities('static-across-lock.c', { flaws })).toMatchObject([{ title: '-fno-ipa-reference' }]);
});

needing('gcc-16')("check reports both flaws of a program, and a user's row goes first", async () => {
  const mine = {
    id: 'mine',
    title: 'Our ticket 7',
    family: 'gcc',
    cure: '-fno-tree-ter',
    url: 'https://example.org/7',
  };
  const flags = ['--cc', 'gcc-16', '--flaws', file('mine.json', JSON.stringify([mine]))];
  expect((await json(['check', corpus('two-flaws.c'), ...flags])).data.findings).toMatchObject([
    { kind: 'lost-store', location: 'counter', cause: 'ipa-reference' },
    {
      kind: 'wrong-value',
      location: 'result',
      title: mine.title,
      upstream: mine.url,
      curedFirst: '-fno-ipa-reference',
    },
  ]);
});

test.each([
  [[{ id: 'a', title: 't', family: 'gcc' }], /needs a cure or a cause/],
  [[{ id: 'a', title: 't', family: 'msvc', cure: '-O1' }], /0.family/],
  [[{ id: 'a', title: 't', family: 'gcc', cure: '-c' }], /has no flag/],
  [['-O1', '-O0'].map((cure) => ({ id: 'a', title: 't', family: 'gcc', cure })), /two rows/],
])('a wrong table is refused: %j', (rows, message) => {
  expect(() => withUserFlaws(file('wrong.json', JSON.stringify(rows)), [])).toThrow(message);
});

test('bisection passes over undecided steps, and never answers wrongly', async () => {
  const steps = fc.tuple(
    fc.integer({ min: 1, max: 60 }),
    fc.uniqueArray(fc.integer({ min: 1, max: 59 }), { maxLength: 3 }),
  );
  const property = fc.asyncProperty(steps, async ([first, undecided]) => {
    const found = await firstThatHolds(0, 60, async (n) => (undecided.includes(n) ? undefined : n >= first));
    expect(found).toBe(undecided.includes(first) || undecided.includes(first - 1) ? undefined : first);
  });
  await fc.assert(property, { seed: 1 });
});

for (const cc of ['gcc-16', 'clang-23'])
  needing(cc)(`the headers of the cures leave a C++ program as valid as it was under ${cc}`, async () => {
    const text = `#include <atomic>
std::atomic<int> count; std::atomic<int *> next; int x;
extern "C" void test() { int seen = 0; x = count.fetch_and(x) + count.compare_exchange_strong(seen, 1); next++; }`;
    for (const header of readdirSync(packagePath('flaws')).filter((name) => name.endsWith('.h'))) {
      const own = await configuration(cc, `-O2 -std=c++20 -include ${packagePath(`flaws/${header}`)}`);
      const { verdict, reason } = await checkProgram({ name: 'cured.cc', language: 'c++', text }, own);
      expect([header, verdict, reason]).toEqual([header, 'valid', undefined]);
    }
  });

needing('clang-23')('a cure that changes nothing gets no credit where a static has shrunk to a flag', async () => {
  const text = `static int mode = 4; int seen, wanted;
void test(void) { seen = mode; if (wanted) mode = 9; ${becomes('', 'mode = 9;')} }`;
  const own = await configuration('clang-23');
  const program = source(text);
  const options = { generated: true };
  const { findings } = await checkProgram(program, own, options);
  const faults = await faultsOf(program, own, findings, options, { flaws: shippedFlaws() });
  expect(faults).toMatchObject([{ finding: { location: 'mode' }, identity: { cure: undefined } }]);
});
