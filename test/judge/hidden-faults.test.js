import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { expect } from 'vitest';
import { generator } from '../support/programs.js';
import { becomes, checkText, kinds, needing, workspace } from '../support/tools.js';

const { cli, file, json, path } = workspace();
const HEADERS = '#include <pthread.h>\n#include <string.h>\n#ifndef __cplusplus\n#include <stdatomic.h>\n#endif\n';
const TARGETS = [
  'gcc-16',
  'clang-23',
  'aarch64-linux-gnu-gcc-15',
  'clang-23 --target=arm-linux-gnueabihf',
  'riscv64-linux-gnu-gcc',
  'powerpc-linux-gnu-gcc',
];

function cases(rows) {
  for (const [title, cc, text, expected, settings] of rows) {
    needing(cc)(`${cc}: ${title}`, async () => {
      const result = await checkText(HEADERS + text, { cc, ...settings });
      expect([result.reason, kinds(result)], result.findings[0]?.message).toEqual([undefined, expected]);
    });
  }
}

const request = (reply) => `struct request { atomic_int done; int question, answer; };
struct request *_Atomic inbox; int total;
__attribute__((noinline)) static void wait_for(atomic_int *flag) { while (!atomic_load_explicit(flag, memory_order_acquire)) {} }
__attribute__((noinline)) int ask(int question) {
  struct request r = {0, question, 0};
  atomic_store_explicit(&inbox, &r, memory_order_release);
  wait_for(&r.done);
  ${becomes('return r.answer;', `return ${reply};`)}
}
void test(void) { total = ask(1) + ask(2); }`;
const reused = `int *volatile slot; pthread_mutex_t m; int total;
static void lend(int *p) { pthread_mutex_lock(&m); slot = p; pthread_mutex_unlock(&m); pthread_mutex_lock(&m); slot = 0; pthread_mutex_unlock(&m); }
__attribute__((noinline)) static int sum(volatile int *v) { return v[0] + v[1]; }
void test(void) {
  { int n = 1; lend(&n); total = n; n = 5; }
  { volatile int scratch[2] = {7, 8}; pthread_mutex_lock(&m); pthread_mutex_unlock(&m); pthread_mutex_lock(&m); total += sum(scratch); pthread_mutex_unlock(&m); }
}`;

cases([
  ...TARGETS.map((cc) => ['a request on the stack, answered by another thread', cc, request('r.answer'), []]),
  ['its answer may not be assumed', 'gcc-16', request('0'), ['stale-read']],
  ...['gcc-16', 'clang-23'].map((cc) => ['the storage of a published object is used again', cc, reused, []]),
  [
    'volatile stores on one line are not merged',
    'gcc',
    `struct { volatile int a, b; } s; void test(void) { ${becomes('s.a = 1; s.b = 2;', '*(volatile long *)&s = 0x200000001;')} }`,
    ['volatile-mismatch'],
  ],
  [
    'nor are volatile loads',
    'gcc',
    `struct { volatile int a, b; } s; int x; void test(void) { ${becomes('x = s.a + s.b;', 'long r = *(volatile long *)&s; x = r + (r >> 32);')} }`,
    ['volatile-mismatch'],
  ],
  [
    'an update split into a load and an exclusive swap',
    'aarch64-linux-gnu-gcc -mno-outline-atomics',
    `atomic_int a; void test(void) { ${becomes('a += 1;', 'atomic_exchange(&a, a + 1);')} }`,
    ['torn-atomic'],
  ],
  [
    'restrict does not excuse a wrong value',
    'gcc',
    `atomic_int a; void f(int *restrict p) { a = 1; ${becomes('*p = 1;', '*p = 2;')} }`,
    ['wrong-value'],
  ],
  [
    'a timed lock that fails',
    'clang-23',
    `pthread_mutex_t m; struct timespec t; int x; void test(void) { if (!pthread_mutex_timedlock(&m, &t)) pthread_mutex_unlock(&m); else { ${becomes('x = 1;', '')} } }`,
    ['lost-store'],
  ],
  ...[
    ['vmovdqa', []],
    ['vmovdqu', ['torn-atomic']],
    ['movaps', ['torn-atomic']],
  ].map(([move, expected]) => [
    `a 16-byte store by ${move}, without -mavx`,
    'gcc',
    `__int128 x; void test(void) { ${becomes('__atomic_store_n(&x, 0, 0);', `__asm__ volatile("pxor %%xmm0, %%xmm0; ${move} %%xmm0, %0" : "=m"(x) :: "xmm0");`)} }`,
    expected,
  ]),
  ...[
    ['cmpw 9,9', []],
    ['cmpw 10,10', ['weakened-order']],
    ['cmpw 7,9,9', ['weakened-order']],
  ].map(([compare, expected]) => [
    `a load, ${compare}, a branch and isync`,
    'powerpc-linux-gnu-gcc',
    `int a, x; void test(void) { ${becomes('__atomic_load_n(&a, 2);', `__asm__ volatile("lwz 9,0(%0); ${compare}; bne- 1f; 1: isync" :: "b"(&a) : "r9", "cr0", "cr7", "memory");`)} x = 1; }`,
    expected,
  ]),
  [
    'a branch on the load before isb',
    'aarch64-linux-gnu-gcc',
    `int a, x; void test(void) { ${becomes('__atomic_load_n(&a, 2);', '__asm__ volatile("ldr w4, [%0]; and w5, w4, #1; cmp w5, #3; b.eq 1f; 1: isb" :: "r"(&a) : "x4", "x5", "cc", "memory");')} x = 1; }`,
    [],
  ],
  ...['gcc-16', 'clang-23'].flatMap((cc) => [
    [
      'the source cannot see the sanitizer',
      cc,
      'int x; void test(void) {\n#if __has_feature(thread_sanitizer)\nx = 1;\n#else\nx = 2;\n#endif\n}',
      [],
    ],
    [
      'nor opt out of it',
      cc,
      `atomic_int a; __attribute__((no_sanitize("thread"))) void test(void) { ${becomes('a += 1;', 'atomic_store_explicit(&a, a + 1, 0);')} }`,
      ['torn-atomic'],
    ],
    [
      'const calls are merged, and library calls move',
      cc,
      'int g(int) __attribute__((const)); int n; char t[8]; void f(int k, char *s) { n = g(k); n += g(k); strncpy(t, s, k & 7); n++; }',
      [],
    ],
    [
      'a static stays in a register across a leaf call',
      cc,
      'void g(void) __attribute__((leaf)); static int n; void f(void) { for (int i = 0; i < 4; i++) { n++; g(); } } int get(void) { return n; }',
      [],
    ],
    [
      'an overloaded pure function',
      cc,
      'namespace app { int g(int) __attribute__((pure)); void h(int), h(long); } int n; void f(int k) { n++; if (app::g(k)) return; n++; app::h(k); }',
      [],
      { language: 'c++' },
    ],
  ]),
  ...['gcc-16', 'clang-23', 'clang-23 --target=arm-linux-gnueabihf', 'clang-23 --target=aarch64-linux-gnu'].map(
    (cc) => [
      'a local static keeps its guard',
      cc,
      'int origin = 3; struct S { int v; S() : v(origin) {} }; int get() { static S s; return s.v; } int x; void test() { x = get() + get(); }',
      [],
      { language: 'c++' },
    ],
  ),
  [
    'a static pointer that nothing reads loses some stores',
    'clang-22',
    `int x, y; static int *_Atomic p; atomic_int a; void test(void) { ${becomes('p = &x; a++; a++; p = &y;', 'a++; a++; p = &y;')} }`,
    [],
  ],
  [
    'a static that clang shrinks to a flag',
    'clang-23',
    'static int mode = 7; atomic_int a; int x; void set(void) { mode = -3; a = 1; } void test(void) { if (a) x = mode; set(); }',
    [],
  ],
]);

const onClang = (wrong, right) => `\n#ifdef __clang__\n${wrong}\n#else\n${right}\n#endif\n`;
const SECOND = { referenceCc: 'gcc' };
const EXPANSIONS = `_Atomic float f; _Atomic _Bool b; _Atomic short s; atomic_int a; int lock, *_Atomic p = &lock;
struct { int bits : 3; char *name; } mixed, copy;
void test(void) { f += 2; b |= 1; s *= 3; s <<= 1; a -= 2; p++; (void)atomic_load_explicit(&a, memory_order_consume);
  while (__sync_lock_test_and_set(&lock, 1)) {} mixed.bits = 2; mixed.name = "x"; copy = mixed; __sync_lock_release(&lock); while (a != 9) {} }`;

cases([
  ['expansions that differ are no difference', 'clang-23', EXPANSIONS, [], SECOND],
  ['in either direction', 'gcc-16', EXPANSIONS, [], { referenceCc: 'clang-23' }],
  [
    'a value that only other initial values show',
    'clang-23',
    `int x, y; void test(void) { ${onClang('y = x * 2;', 'y = x * 3;')} }`,
    ['wrong-value'],
    SECOND,
  ],
  [
    'an order that the front end weakens',
    'clang-23 --target=aarch64-linux-gnu',
    `atomic_int a; void test(void) { ${onClang('atomic_store_explicit(&a, 1, 0);', 'a = 1;')} }`,
    ['weakened-order'],
    { referenceCc: 'aarch64-linux-gnu-gcc' },
  ],
]);

needing('clang-23').each([
  'int n, x; int next(void) { return ++n; }\nvoid put(int a, int b) { x = a - b; }\nvoid test(void) {\n put(next(), next());\n}',
  '_Atomic int n; int x;\nvoid put(int a, int b) { x = a - b; }\nvoid test(void) {\n put(n++, n++);\n}',
])('another order of evaluation is no finding: %s', async (text) => {
  expect((await checkText(text, { cc: 'clang-23', ...SECOND })).reason).toMatch(
    /line 4 may depend on the order of evaluation/,
  );
});

needing('gcc').each([
  ['void test(void) {}', /reaches no shared access/],
  ['int test(void) { return 1; }', /reaches no shared access/],
  [
    '#include <assert.h>\nint x = 77; void test(void) { assert(x == 77 + 0 * x); }',
    /every context was discarded: \d+ crash/,
  ],
])('%s checks nothing', async (text, reason) => {
  expect(await checkText(text)).toMatchObject({ verdict: 'inconclusive', reason: expect.stringMatching(reason) });
});

needing('clang-23')('check counts what it left out, and mentions a second reference that differs', async () => {
  const text = `#include <assert.h>\nstatic int s; int x, y; void test(void) { s = 1; assert(x == 0); ${onClang('y = 1;', 'y = 2;')} }`;
  const flags = ['check', file('noted.c', text), '--cc', 'clang-23'];
  const { data } = await json(flags);
  expect(data).toMatchObject({
    verdict: 'valid',
    waivers: { 'removed-object': 1 },
    discarded: { crash: expect.any(Number) },
  });
  expect([data.verified, data.notes.at(-1)]).toMatchObject([
    data.contexts,
    { kind: 'second-reference', location: 'y' },
  ]);
  expect((await cli(flags)).stdout).toMatch(/waivers: 1 removed-object\n +discarded contexts: \d+ crash/);
});

/** A compiler whose front end, at every level, adds one to what the entry function of each program leaves in `g1`. */
const skewed = (name, cc) =>
  file(
    name,
    `#!/bin/sh\nfor word; do case "$word" in *program.c) sed -i -E 's/^(void (\\w*)test\\(void\\) \\{)$/\\1 \\2g1 += 1;/' "$word";; esac; done\nexec ${cc} "$@"\n`,
    0o755,
  );
function pathWithout(names) {
  mkdirSync(path('bin'));
  for (const name of readdirSync('/usr/bin').filter((one) => !names.test(one)))
    symlinkSync(`/usr/bin/${name}`, path('bin', name));
  return path('bin');
}

const SEED = ['--generator', '1', '--first-seed', '41', '--seeds', '1'];

needing('clang-23', 'gcc-16')(
  'a campaign blames a front end only when a gcc and a clang agree against it',
  async () => {
    const cc = skewed('skewed-gcc', 'gcc-16');
    const settled = await json([...SEED, '--cc', 'clang-23', '--cc', cc, '--db', 'settled.db', '--no-reduce']);
    expect([settled.exitCode, settled.data]).toMatchObject([1, { checks: 2, valid: 1, miscompile: 1 }]);
    expect((await json(['list', '--db', 'settled.db'])).data).toMatchObject([
      { cc, kind: 'wrong-value', cause: 'front end' },
    ]);
    expect(
      (await json(['recheck', '--db', 'settled.db', '--cc', cc, '--cc', 'gcc-16', '--reference-cc', 'clang-23'])).data,
    ).toMatchObject([{ verdict: 'miscompile' }, { verdict: 'valid' }]);

    // With no other clang at hand, and under rules for which the tree is no reference, nothing says who is right.
    const open = await cli(
      [
        ...SEED,
        '--cc',
        skewed('skewed-clang', 'clang-23'),
        '--cc',
        'gcc-16',
        '--db',
        'open.db',
        '--no-reduce',
        '--rules',
        'strict',
        '--opt=-O0',
      ],
      { env: { PATH: pathWithout(/^clang/) } },
    );
    expect([open.exitCode, open.stdout]).toEqual([
      3,
      expect.stringContaining('no third compiler settles which is right'),
    ]);
  },
);

needing('clang-23')('run and reduce take a second reference', async () => {
  const flags = ['--cc', skewed('skewed-old', 'gcc'), '--reference-cc', 'clang-23'];
  expect((await json([...SEED, ...flags, '--db', 'given.db', '--no-reduce'])).data.miscompile).toBe(1);
  const text = `int x, y, z;\nvoid test(void) {\nx = 1;\nz = 3;\n${onClang('y = 1;', 'y = 2;')}}\n`;
  const { data } = await json([
    'reduce',
    file('front.c', text),
    '--out',
    'small.c',
    '--reducer',
    'text',
    '--duration',
    '4s',
    '--cc',
    'clang-23',
    '--reference-cc',
    'gcc',
  ]);
  expect(data.kind).toBe('wrong-value');
});

// The other side of a split update: a write between the first load and the swap only makes a retry loop go round.
for (const [seed, title] of [
  [5966, 'a second attempt is not taken for the next update'],
  [5291, 'a second attempt is not taken for the next load'],
  [5399, 'a failed attempt is not taken for an update that changes nothing'],
])
  needing('gcc-16')(title, async () => {
    expect((await checkText(generator(1).text(seed), { cc: 'gcc-16', opt: '-O0' })).verdict).toBe('valid');
  });
