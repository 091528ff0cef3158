// A bug is a cause with a signature, and its title says both.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { addBug, addKey, adoptReduced, bugId } from '../../src/campaign/store/bugs.js';
import { openDatabase } from '../../src/campaign/store/database.js';
import { generate } from '../../src/index.js';
import { signatureKey } from '../../src/judge/signature.js';
import { identityOf, isListed, keysFor } from '../../src/triage/identity.js';
import { faultsIn } from '../support/faults.js';
import { becomes, checkText, corpus, needing, source, workspace } from '../support/tools.js';

const { path, file, json, cli } = workspace();
const RELEASE = '__atomic_store_n(&a, 1, __ATOMIC_RELEASE);';
const ACQUIRE = 'r = __atomic_load_n(&a, __ATOMIC_ACQUIRE);';

test.each([
  ['sunk plain store', 'release', `x = 1; ${RELEASE}`, `${RELEASE} asm("" ::: "memory"); x = 1;`],
  ['hoisted plain store', 'acquire', `${ACQUIRE} x = 1;`, `x = 1; asm("" ::: "memory"); ${ACQUIRE}`],
  ['hoisted plain load', 'acquire', `${ACQUIRE} y = x;`, `int t = *(volatile int *)&x; ${ACQUIRE} y = t;`],
  ['added plain store', undefined, 'y = 1;', 'y = 1; *(volatile int *)&x = 0;'],
  ['added volatile store', undefined, 'v = 1;', 'v = 1; v = 1;'],
  ['dropped volatile load', undefined, 'y = v + v * 0;', 'y = v;'],
  ['narrowed volatile load', undefined, 'y = (short)v;', 'y = *(volatile short *)&v;'],
  ['demoted update', undefined, '__atomic_exchange_n(&a, 1, __ATOMIC_RELEASE);', RELEASE],
  ['miscomputed', undefined, `x = 1; ${RELEASE}`, `x = 2; ${RELEASE}`],
  ['miscomputed', undefined, `if (!y) { ${RELEASE} x = 1; }`, `if (y) { ${RELEASE} x = 1; }`],
])('%s', async (key, order, right, wrong) => {
  const text = `int a, r, x, y; volatile int v;\nvoid test(void) {\n#ifdef __OPTIMIZE__\n${wrong}\n#else\n${right}\n#endif\n}`;
  const { signature } = (await checkText(text)).findings[0].evidence;
  expect([signatureKey(signature), signature.across?.order]).toEqual([key, order]);
});

needing('gcc-16')('two flaws with one cure get a bug each, with titles that tell them apart', async () => {
  const db = ['--db', path('two.db')];
  const files = ['volatile-load-fused.c', 'volatile-update-split.c'].map(corpus);
  await cli(['check', ...files, '--cc', 'gcc-16', '--opt', '-Os', '--save', '--no-known-flaws', '--jobs', '1', ...db]);
  expect((await json(['list', ...db])).data.map(({ title, cure }) => [title, cure])).toEqual([
    ['On x86-64, -ffuse-ops-with-volatile-access narrows a volatile load', '-fno-fuse-ops-with-volatile-access'],
    ['On x86-64, -ffuse-ops-with-volatile-access adds a volatile store', '-fno-fuse-ops-with-volatile-access'],
  ]);
});

needing('gcc-16')(
  'an under-aligned load that is not used is torn, and is not taken for the store after it',
  async () => {
    const text = `struct pair { unsigned a, b; }; struct { unsigned pad[15]; struct pair p; } s __attribute__((aligned(64)));
void test(void) { struct pair v = {0}, w; __atomic_load(&s.p, &w, __ATOMIC_RELAXED); __atomic_store(&s.p, &v, __ATOMIC_RELAXED); }`;
    const { faults } = await faultsIn(source(text), { cc: 'gcc-16', flaws: [] });
    expect(faults.map(({ identity }) => identity.key)).toEqual(['gcc||front end|#misaligned']);
  },
);

needing('gcc-16')('a torn load is no first guess of a compare-and-swap that follows another store', async () => {
  const text = `struct pair { unsigned a, b; }; struct { unsigned pad[15]; struct pair p; } s __attribute__((aligned(64)));
void test(void) {
  struct pair v = {0}, w;
  __atomic_store(&s.p, &v, __ATOMIC_SEQ_CST);
  __atomic_load(&s.p, &w, __ATOMIC_SEQ_CST);
  __atomic_store(&s.p, &v, __ATOMIC_SEQ_CST);
  __atomic_compare_exchange(&s.p, &v, &v, 1, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
}`;
  const { faults } = await faultsIn(source(text), { cc: 'gcc-16', flaws: [] });
  expect(faults.map(({ identity }) => identity.key)).toEqual(['gcc||front end|#misaligned']);
});

const INFERRED = `_Atomic int turns; int data, rounds = 2;
__attribute__((target("sse4.2"))) void pass(_Atomic int *p) { ++*p; }
void test(void) { for (int i = 0; i < rounds; i++) { pass(&turns); data = i + 2; pass(&turns); } }`;

for (const cc of ['clang-19', 'clang-22'])
  needing(cc)(`under ${cc}, a pass that has believed an inferred attribute is not the cause`, async () => {
    const [unknown, known] = await Promise.all(
      [[], undefined].map((flaws) => faultsIn(source(INFERRED), { cc, flaws })),
    );
    expect([unknown, known].map(({ faults }) => faults[0].identity.key)).toEqual([
      'clang||function-attrs|',
      'known|llvm-argmem-atomics',
    ]);
  });

test('a fault that no switch cures is one bug, whichever rule its wrong value breaks first', async () => {
  const keys = [];
  for (const body of [`x = ${becomes('1', '2')};`, `if (${becomes('1', '0')}) { x = 1; ${RELEASE} }`]) {
    const { faults } = await faultsIn(source(`int a, x; void test(void) { ${body} }`), { flaws: [] });
    keys.push([faults[0].finding.kind, faults[0].identity.key]);
  }
  expect(keys).toEqual([
    ['wrong-value', keys[0][1]],
    ['lost-sync', keys[0][1]],
  ]);
});

const identity = (deed) =>
  identityOf(
    { family: 'gcc', target: 'x86-64' },
    { kind: 'lost-store', evidence: { signature: { deed, victim: { kind: 'plain store' } } } },
    { name: 'tree-sink', everyTarget: true, single: true },
  );

test('a bug and an expected key from before signatures stand for every signature of their cause', () => {
  const db = openDatabase(path('old.db'), 'create');
  const old = addBug(db, identity('sunk'));
  addKey(db, 'gcc||tree-sink|', old);
  expect(['sunk', 'added'].map((deed) => bugId(db, identity(deed)))).toEqual(
    Array(2).fill({ id: old, created: false }),
  );
  db.close();
  const listed = (deed, key) => isListed(keysFor(identity(deed)), [key]);
  const { key } = identity('sunk');
  expect([listed('added', 'gcc||tree-sink|'), listed('sunk', key), listed('added', key)]).toEqual([true, true, false]);
});

test('a bug whose reduced program has the signature of another hands its findings over', () => {
  const db = openDatabase(path('reduced.db'), 'create');
  const [sunk, added, hoisted] = ['sunk', 'added', 'hoisted'].map((deed) => bugId(db, identity(deed)).id);
  adoptReduced(db, added, identity('sunk'));
  adoptReduced(db, hoisted, identity('dropped'));
  expect([bugId(db, identity('added')).id, bugId(db, identity('dropped')).id]).toEqual([sunk, hoisted]);
  expect(db.prepare('SELECT same_as, title FROM bugs WHERE id > ? ORDER BY id').raw().all(sunk)).toEqual([
    [sunk, identity('sunk').title],
    [null, '-ftree-sink deletes a plain store'],
  ]);
  db.close();
});

needing('arm-linux-gnueabihf-gcc')(
  'a missing barrier is not put down to atomics that the search has merged',
  async () => {
    const { faults } = await faultsIn(source(generate(1805930, { generator: 2 })), { cc: 'arm-linux-gnueabihf-gcc' });
    expect(faults.map(({ finding, identity }) => [finding.location, identity.key])).toEqual([
      ['a13', 'known|gcc-compare-failure-order'],
    ]);
  },
);

test('a repeated store is a volatile one if it has the value of a volatile store', async () => {
  const store = '*(volatile int *)&x = 1;';
  const keyOf = async (other, added = store) => {
    const text = `int x, y;\nvoid test(void) { y = (short)x; ${other} ${store} ${becomes(RELEASE, `${RELEASE} ${added}`)} }`;
    const { findings } = await checkText(`int a;\n${text}`);
    return signatureKey(findings[0].evidence.signature);
  };
  expect(await keyOf('')).toBe('added volatile store');
  expect(await keyOf('x = 2;')).toBe('added volatile store');
  expect(await keyOf('x = 2;', `*(volatile int *)&x = 2; ${store}`)).toContain('plain store');
});

needing('gcc-11')('a bug with no one cure takes the cause that its reduced program shows', async () => {
  const db = ['--db', path('sharper.db')];
  await cli([
    '--cc',
    'gcc-11',
    '--generator',
    '3',
    '--first-seed',
    '2610342',
    '--seeds',
    '1',
    '--no-known-flaws',
    ...db,
  ]);
  expect((await json(['list', ...db])).data).toMatchObject([
    { cause: 'tree-ter', cure: '-fno-tree-ter', witness: 'demo' },
  ]);
});

needing('gcc-11')('a bug with no cause at all takes the signature of its reduced program too', async () => {
  const db = ['--db', path('causeless.db')];
  await cli([...'--cc gcc-11 --generator 3 --first-seed 2962760 --seeds 1 --no-known-flaws'.split(' '), ...db]);
  expect((await json(['list', ...db])).data).toMatchObject([{ cause: 'expand', witness: 'demo' }]);
});

const LOCKED = '#include <pthread.h>\npthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; signed char x[7]; int w; float f;';
const BY_CAST = {
  'added volatile store': `asm volatile("" ::: "memory");
    for (unsigned i = 0; i < 4; i++) { f = f + 2.25f; *(volatile int *)&w = 1; }
    pthread_mutex_lock(&m); pthread_mutex_unlock(&m); w = 1;`,
  'dropped volatile load': `pthread_mutex_lock(&m); unsigned r = *(volatile signed char *)&x[6]; x[6] = r; pthread_mutex_unlock(&m);
    for (unsigned i = 0; i < 13; i++) if (!x[i % 7]) asm volatile("" ::: "memory");`,
};

for (const [key, body] of Object.entries(BY_CAST))
  needing('gcc-12')(`plain accesses to an object that is volatile by a cast do not hide the ${key}`, async () => {
    const { findings } = await checkText(`${LOCKED}\nvoid test(void) { ${body} }`, { cc: 'gcc-12' });
    expect(findings.map(({ evidence }) => signatureKey(evidence.signature))).toEqual([key]);
  });

needing('gcc-16')(
  'a volatile update in two steps adds a store, even where the first looks like a wrong value',
  async () => {
    const text = 'signed char x; volatile int w; void test(void) { asm volatile("" ::: "memory"); w ^= ~x; }';
    const { findings } = await checkText(text, { cc: 'gcc-16' });
    expect(findings.map(({ evidence }) => signatureKey(evidence.signature))).toEqual(['added volatile store']);
  },
);

const UNDER_ALIGNED = `struct pair { char a, b; } seen;
struct { char before[63]; struct pair p; } s __attribute__((aligned(64))); int flag;`;

test.each([
  ['load', '__atomic_load(&s.p, &seen, 5); seen = s.p;'],
  [
    'load before an update',
    '__atomic_load(&s.p, &seen, 0); __atomic_fetch_and(&flag, 1, 5); __atomic_compare_exchange(&s.p, &seen, &seen, 0, 3, 2);',
  ],
  ['store', '__atomic_store(&s.p, &seen, 0); __atomic_exchange_n(&flag, 1, 5); s.p = seen;'],
])('another access does not hide that an under-aligned atomic %s is torn', async (_, body) => {
  const { findings } = await checkText(`${UNDER_ALIGNED}\nvoid test(void) { ${body} }`, { cc: 'gcc' });
  expect(findings.map(({ evidence }) => signatureKey(evidence.signature))).toEqual(['misaligned']);
});

test('a plain access across two cache lines is no fault', async () => {
  expect((await checkText(`${UNDER_ALIGNED}\nvoid test(void) { s.p = seen; flag = 1; }`)).verdict).toBe('valid');
});

for (const [cc, seed, what, row] of [
  [
    'gcc-11',
    2991313,
    'a lost volatile load after a wait is no stale read',
    { title: expect.stringContaining('deletes a volatile load') },
  ],
  [
    'gcc-11',
    2992572,
    'a pass that only lets two values share a register is not blamed',
    { cause: 'expand', witness: 'demo' },
  ],
  ['gcc-11', 3062979, 'an option under which the guilty pass still runs is not blamed', { cause: 'rtl-combine' }],
  ['clang-19', 3151089, 'a stale result is witnessed by a thread that makes the same update', { witness: 'demo' }],
  [
    'clang-19',
    3330464,
    'a fault on a thread-local atomic gets the title of its operation',
    { title: expect.stringContaining('on an atomic integer') },
  ],
  [
    'clang-19',
    3040036,
    "a wrong value that the reference has too is the front end's",
    { cause: 'front end', witness: 'demo' },
  ],
])
  needing(cc)(what, async () => {
    const db = ['--db', path(`${seed}.db`)];
    await cli([...`--cc ${cc} --generator 3 --first-seed ${seed} --seeds 1 --no-known-flaws`.split(' '), ...db]);
    expect((await json(['list', ...db])).data).toMatchObject([row]);
  });

needing('gcc-16')('a compare-and-swap that expects a wrong value is not taken for a missing one', async () => {
  const compares = 'for (int i = 0; i < 4; i++) __atomic_compare_exchange_n(&a, &r, 1, 0, 0, 0);';
  const deedOf = async (body) => {
    const text = `int x, w; _Atomic unsigned short a;\nvoid test(void) { unsigned short r = 0; ${body} }`;
    return (await checkText(text, { cc: 'gcc-16' })).findings[0].evidence.signature.deed;
  };
  expect(await deedOf(`for (unsigned i = 0; i < 4; i++) r = a += (unsigned)(x ? r : w); ${compares}`)).toBe(
    'miscomputed',
  );
  expect(await deedOf(`x = 1; ${becomes('__atomic_compare_exchange_n(&a, &r, 0, 0, 0, 0);', '')}`)).toBe('dropped');
});

needing('clang-19', 'aarch64-linux-gnu-gcc')(
  'a fault of the front end that x86 hides is witnessed for AArch64',
  async () => {
    const db = ['--db', path('hidden.db')];
    const increment = file('increment.c', '_Atomic _Bool a;\nvoid test(void) { ++a; }\n');
    await cli(['check', increment, '--cc', 'clang-19', '--reference-cc', 'gcc', '--no-known-flaws', '--save', ...db]);
    await cli(['export', '1', '-o', path('hidden'), ...db]);
    expect(readFileSync(path('hidden', 'witness.litmus'), 'utf8')).toMatch(/^AArch64[^]*STLR/);
    expect(readFileSync(path('hidden', 'report.md'), 'utf8')).toContain('clang-19 --target=aarch64-linux-gnu -O2 -S');
  },
);

needing('gcc-16')('the first guess of an update on a wrong path is not taken for a torn load', async () => {
  const text = `unsigned __int128 b; _Atomic float a; int x; static int w = 6;
void f(unsigned p) {
  if (p & 2) { (void)__atomic_load_n(&b, __ATOMIC_SEQ_CST); a -= 1; }
  __atomic_fetch_and(&b, 1, __ATOMIC_ACQ_REL);
}
void test(void) { for (unsigned i = 0; i < 2; i++) { f(x); f(~w); } w = 1; }`;
  expect((await checkText(text, { cc: 'gcc-16' })).findings).toMatchObject([{ kind: 'stale-read', location: 'w' }]);
});

needing('gcc-16')(
  'a volatile store that is lost beside merged plain ones is not called widened, and is counted',
  async () => {
    const text = `struct { short a, b; } *p;
void test(void) { __typeof__(p) q = __builtin_malloc(4); q->a = q->b = 0; *(volatile short *)&q->a = 0; p = q; }`;
    const db = ['--db', path('zero.db')];
    await cli(['check', file('zero.c', text), '--cc', 'gcc-16', '--no-known-flaws', '--save', ...db]);
    expect((await json(['list', ...db])).data).toMatchObject([
      { title: '-ftree-dse deletes a volatile store', witness: 'demo' },
    ]);
  },
);
