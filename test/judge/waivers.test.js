import { clang } from '../../src/compiler/families/clang.js';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/support/package-root.js';
import { REASONS } from '../../src/judge/reasons.js';
import { WAIVERS } from '../../src/judge/waivers.js';
import { becomes, checkText, kinds, needing, workspace } from '../support/tools.js';

const ARM = 'aarch64-linux-gnu-gcc';
const LOONGARCH = 'clang-23 --target=loongarch64-linux-gnu';
const WITHOUT_LIBATOMIC = workspace().file(
  'gcc',
  `#!/bin/sh\ncase "$*" in *-latomic*) echo "ld: cannot find -latomic" >&2; exit 1;; esac\nexec ${ARM} "$@"\n`,
  0o755,
);
const PRELUDE = `#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#define ASM(text, ...) __asm__ volatile(text :: __VA_ARGS__ : "x4", "x5", "memory")
#define PAIR pthread_mutex_unlock(&m); pthread_mutex_lock(&m)
pthread_mutex_t m; atomic_int a; int x, y;
`;
const entry = (declarations, right, wrong) =>
  `${declarations}\nvoid test(void) { y = 1; ${becomes(right, wrong ?? right)} }`;
const kept = (declarations, callee) =>
  `${declarations}\nvoid f(void) { y = 1; ${becomes(`s = 1; ${callee}; s = 2;`, `${callee}; s = 2;`)} }\nint get(void) { return s; }`;
const restricted = (qualifier, type, right, wrong) => `void f(${type} *${qualifier} p) { ${becomes(right, wrong)} }`;
const compares = (weak) => `int e = 0; x = __atomic_compare_exchange_n((int *)&a, &e, 1, ${weak}, 0, 0);`;
const TWICE = (second, between = '') =>
  `x = atomic_load_explicit(&a, 0); ${between} y = atomic_load_explicit(${second}, 0);`;
const BIG = 'struct big { long v[3]; } big, seen;';
const LOAD_BIG = (order) => `__atomic_load(&big, &seen, ${order}); x = y;`;
const result = (type) => `${type} test(void) { y = 1; ${becomes('return 1;', 'return 2;')} }`;
const sunk = (assembly) =>
  entry(
    'int z;',
    'z = 1; atomic_store_explicit(&a, x, memory_order_release);',
    `ASM("${assembly}; ldr w4, [%0]; str w4, [%1]", "r"(&x), "r"(&a), "r"(&z), "r"(1));`,
  );
const failing = (store) =>
  entry(
    'int e = 7, z;',
    `__atomic_compare_exchange_n(&a, &e, 1, 0, 2, 2); ${store ? 'z = 1;' : ''}`,
    `int v = e, w; w = atomic_load_explicit(&a, 0); if (w != v) { *(volatile int *)&e = w; ${store ? '*(volatile int *)&z = 1;' : ''} } ASM("dmb ishld", "r"(0));`,
  );
const early = (use) =>
  entry(
    'int z;',
    `int f = atomic_load_explicit(&a, 2), r = x; z = ${use};`,
    `int f = atomic_load_explicit(&a, 0), r = *(volatile int *)&x; ASM("dmb ishld", "r"(f)); z = ${use};`,
  );

const ahead = (otherwise) => {
  const branch = `if (c == 1) y = __atomic_load_n(&b, 0); else { ${otherwise} }`;
  return entry('int b, z, c = 1;', branch, `(void)*(volatile int *)&b; ${branch}`);
};

const started = (other, own, argument = '0') => `void *other(void *given) { ${other} return 0; }
int main(void) { pthread_t t; void *block = ${argument}; pthread_create(&t, 0, other, block); ${own} return pthread_join(t, 0); }`;
const handing = (right, wrong) =>
  `struct padded { char c; int i; } *volatile kept; ${started(
    'while (!a) {} volatile struct padded copy = *(struct padded *)given;',
    `struct padded *p = block; ${becomes(right, wrong)}`,
    'calloc(1, 8)',
  )}`;

const filledLate = (order) =>
  entry(
    'int *p;',
    `int *b = malloc(4); *b = 1; PAIR; __atomic_store_n(&p, b, ${order});`,
    `int *b = malloc(4); PAIR; *(volatile int *)b = 1; __atomic_store_n(&p, b, ${order});`,
  );
const HALF = '__atomic_store_n(&u.half, 1, 0);';
const HANDLER = `static void handler(void) { ${becomes('x = 1;', '')} }`;
const copiesWide = (assembly) =>
  entry(
    '__int128 wide = 5, seen;',
    'seen = __atomic_load_n(&wide, 0);',
    `__asm__ volatile(${assembly} :: "r"(&wide), "r"(&seen) : "$f0", "$t0", "memory");`,
  );

/** The same program, with its entry in a thread of its own. One that has a `main` stays as it is. */
function inThread(text) {
  if (text.includes('int main(')) return text;
  const call = text.includes('test(void)') ? 'test();' : text.includes('f(void)') ? 'f();' : 'f((void *)&cell);';
  return `${text}\nlong cell;\n${started(call, '').replaceAll('other', 'routine')}`;
}

/** For each waiver: a program that needs it, a fault just outside it with its kind, and the settings of both. */
const SIDES = {
  'removed-object': [entry('static int s;', 's = 1;', ''), entry('int s;', 's = 1;', ''), 'lost-store'],
  'unread-static': [
    entry('static int s __attribute__((used));', 's = 1;', ''),
    entry('static int s; int *reader = &s;', 's = 1;', ''),
    'lost-store',
  ],
  'covered-access': [
    entry('union { int whole; short half; } u;', `u.whole = 0; ${HALF}`, 'u.whole = 1;'),
    entry(
      'union { int whole; short half; } u;',
      `u.whole = 0; atomic_thread_fence(memory_order_release); ${HALF}`,
      'u.whole = 0; atomic_thread_fence(memory_order_release); *(volatile int *)&u = 1;',
    ),
    'lost-sync',
  ],
  'private-block': [
    entry('int *p;', 'int *b = malloc(4); *b = 1;', 'volatile int *b = malloc(4); *b = 2;'),
    entry('int *p;', 'int *b = p = malloc(4); *b = 1;', 'int *b = p = malloc(4); *b = 2;'),
    'wrong-value',
  ],
  'unpublished-block': [filledLate(3), filledLate(0), 'lost-store'],
  'automatic-object': [
    entry('atomic_int *p;', 'atomic_int n = 0; n++; PAIR;', 'PAIR;'),
    entry(
      'atomic_int *volatile p;',
      'atomic_int n = 0; p = &n; PAIR; n++; PAIR; p = 0;',
      'atomic_int n = 0; p = &n; PAIR; PAIR; p = 0;',
    ),
    'lost-sync',
  ],
  'private-address': [
    entry('char *p;', 'p = "one";', 'p = "other";'),
    entry('int *p;', 'p = &x;', 'p = &y;'),
    'wrong-value',
  ],
  'restrict-order': [
    restricted('restrict', 'int', '*p = 1; PAIR; *p = 2;', 'PAIR; *p = 2;'),
    restricted(
      'restrict',
      'long',
      'PAIR; __atomic_store_n(p, -1, 0);',
      'PAIR; ((volatile int *)p)[0] = -1; ((volatile int *)p)[1] = -1;',
    ),
    'torn-atomic',
  ],
  'pure-call': [
    kept('int s, g(void) __attribute__((pure));', 'x = g()'),
    kept('int s, g(void);', 'x = g()'),
    'lost-store',
  ],
  'leaf-call': [
    kept('static int s; void g(void) __attribute__((leaf));', 'g()'),
    kept('int s; void g(void) __attribute__((leaf));', 'g()'),
    'lost-store',
  ],
  'uninstrumented-update': [
    entry('__bf16 f;', '__atomic_fetch_add(&f, 1, 5);', '__atomic_fetch_add(&f, 1, 0);'),
    entry('__bf16 f;', '__atomic_fetch_add(&f, 1, 5);', '*(volatile __bf16 *)&f += 1;'),
    'torn-atomic',
    { cc: 'clang-22 --target=aarch64-linux-gnu -march=armv8.1-a' },
  ],
  'weak-compare': [
    entry('', compares(1)),
    entry('', compares(0), compares(1)),
    'lost-sync',
    { cc: 'clang-22 --target=arm-linux-gnueabihf' },
  ],
  'library-lock': [
    entry(BIG, LOAD_BIG(5), LOAD_BIG(0)),
    entry(BIG, LOAD_BIG(5), 'seen = big; x = y;'),
    'torn-atomic',
    { cc: ARM },
  ],
  'served-libatomic': [
    entry(BIG, LOAD_BIG(2)),
    entry(BIG, LOAD_BIG(2), LOAD_BIG(0)),
    'weakened-order',
    { cc: WITHOUT_LIBATOMIC },
  ],
  'release-operand': [sunk('str %w3, [%2]; dmb ish'), sunk('dmb ish; str %w3, [%2]'), 'weakened-order', { cc: ARM }],
  'compare-write-back': [failing(false), failing(true), 'weakened-order', { cc: ARM, contexts: 0 }],
  'same-address-loads': [
    entry('', TWICE('&a')),
    entry('atomic_int b;', 'x = atomic_load_explicit(&a, 2); y = atomic_load_explicit(&b, 0);', TWICE('&b')),
    'weakened-order',
    { cc: LOONGARCH },
  ],
  'irrelevant-read': [early('r & 0'), early('r'), 'weakened-order', { cc: ARM }],
  'untested-read': [
    entry('int *p = &x, *q;', 'q = p;', 'q = &x;'),
    entry('int *p = &x, *q;', 'q = p; PAIR; p = &y;', 'q = &x; PAIR; p = &y;'),
    'stale-read',
  ],
  'unsequenced-volatile': [
    entry('volatile int u, v;', 'x = u + v;', 'int r = v; x = r + u;'),
    entry('volatile int u, v;', 'int r = u;\nx = r + v;', 'int r = v; x = r + u;'),
    'volatile-mismatch',
  ],
  'volatile-aggregate': [
    entry('struct { volatile int b : 3, whole; } s;', 's.b = 1;', 's.b = 1; s.b = 1;'),
    entry('struct { volatile int b : 3, whole; } s;', 's.whole = 1;', 's.whole = 1; s.whole = 1;'),
    'volatile-mismatch',
  ],
  'mixed-volatile': [
    entry('', 'x = 1; *(volatile int *)&x = 2;', '*(volatile int *)&x = 2;'),
    entry('', '*(volatile int *)&x = 1; x = 2;', 'x = 2;'),
    'volatile-mismatch',
  ],
  'speculated-load': [ahead('z = b;'), ahead('z = 2;'), 'introduced-sync'],
  'volatile-neighbour': [
    entry(
      'int n __attribute__((aligned(8), section(".data.both"))) = 1; volatile int v __attribute__((section(".data.both"))) = 2;',
      'x = n; (void)v;',
      'x = *(volatile long *)&n; (void)v;',
    ),
    entry('int n = 1; volatile int v = 2;', 'x = n; (void)v;', 'x = n; (void)v; (void)v;'),
    'volatile-mismatch',
    { opt: '-O2 -fno-toplevel-reorder' },
  ],
  'read-only-volatile': [
    entry('const volatile int v = 1;', 'x = v;', 'x = v; (void)v;'),
    entry('volatile int v = 1;', 'x = v;', 'x = v; (void)v;'),
    'volatile-mismatch',
    { cc: 'clang-22' },
  ],
  'stray-access': [
    entry('extern int *p;', 'p[20] = 1;', 'p[20] = 2;'),
    entry('extern int *p;', 'p[15] = 1;', 'p[15] = 2;'),
    'wrong-value',
  ],
  'opaque-result': [result('double'), result('long'), 'wrong-value'],
  'printed-value': [
    entry('', 'printf("%.1f", 1.0);', 'printf("%.1f", 2.0);'),
    entry('', 'printf("%d", 1);', 'printf("%d", 2);'),
    'wrong-value',
  ],
  'bounded-run': [
    entry('', 'for (;;) { x++; PAIR; }'),
    entry('', 'for (;;) { x++; PAIR; }', 'for (int n = 1;; n++) { PAIR; x = n; }'),
    'lost-store',
  ],
  'ordered-bytes': [
    handing('p->c = 1; a = 1;', 'p->c = 1; ((char *)p)[1] = 9; a = 1;'),
    handing('p->c = 1; a = 1;', 'a = 1; p->c = 1;'),
    'lost-store',
  ],
  'made-up-contexts': [
    started('x = 5;', 'pthread_join(t, 0); if (x != 5) abort(); return 0;'),
    started(`if (a == 77) { ${becomes('y = 1;', '')} }`, ''),
    'lost-store',
  ],
  'unrun-thread': [
    `void *other(void *p) { return p; } ${entry('pthread_t t;', 'if (x) pthread_create(&t, 0, other, 0);')}`,
    started(becomes('y = 1;', ''), ''),
    'lost-store',
  ],
  'unspecified-value': [
    entry('float f;', 'f = __builtin_nanf("");', 'f = -__builtin_nanf("");'),
    entry('float f;', 'f = __builtin_nanf("");', 'f = __builtin_inff();'),
    'wrong-value',
  ],
  'exit-handler': [
    `${HANDLER} ${entry('', 'atexit(handler);')}`,
    `${HANDLER} int main(void) { y = 1; return atexit(handler); }`,
    'lost-store',
  ],
  'vector-atomic': [
    copiesWide('"vld $vr0, %0, 0; vst $vr0, %1, 0"'),
    copiesWide('"ld.d $t0, %0, 0; st.d $t0, %1, 0; ld.d $t0, %0, 8; st.d $t0, %1, 8"'),
    'torn-atomic',
    { cc: LOONGARCH, opt: '-O2 -mlsx' },
  ],
  'other-layout': [
    entry('struct { _Atomic struct { char c[3]; } odd; char after; } s;', 's.after = 1;'),
    entry('struct { char odd[3], after; } s;', '\n#ifdef __clang__\ns.after = 1;\n#else\ns.after = 2;\n#endif'),
    'wrong-value',
    { referenceCc: 'clang-22' },
  ],
};

/** Where threads start, a volatile access counts as an atomic one, so a fault in it has another kind. */
const KINDS_IN_A_THREAD = {
  'volatile-aggregate': 'introduced-sync',
  'mixed-volatile': 'wrong-value',
  'volatile-neighbour': 'introduced-sync',
  'read-only-volatile': 'introduced-sync',
};

/** These waivers are only for an entry function. In a thread, each side gets the verdict here and no waiver. */
const NOT_IN_A_THREAD = {
  // A whole program must define all that it calls.
  'pure-call': ['inconclusive', 'inconclusive'],
  'leaf-call': ['inconclusive', 'inconclusive'],
  // The thread does not use the result.
  'opaque-result': ['valid', 'valid'],
  // The handler runs when `main` returns.
  'exit-handler': ['miscompile', 'miscompile'],
};

function expectSides(name, [inside, outside], kind) {
  expect([inside.verdict, inside.reason, inside.findings[0]?.message]).toEqual(['valid', undefined, undefined]);
  expect(inside.waivers).toHaveProperty(name);
  expect([outside.reason, kinds(outside)]).toEqual([undefined, [kind]]);
}

for (const [name, [needs, fault, kind, settings = {}]] of Object.entries(SIDES)) {
  const withTools = needing(settings.cc ?? 'gcc', settings.referenceCc ?? 'gcc');
  const check = (texts, options) =>
    Promise.all(texts.map((text) => checkText(PRELUDE + text, { ...settings, ...options })));

  withTools(`${name} excuses what it must, and no more`, async () => {
    expectSides(name, await check([needs, fault]), kind);
  });

  if (needs.includes('int main(')) continue;
  withTools(`${name} holds in a thread as it does alone`, async () => {
    const sides = await check([needs, fault].map(inThread), { entry: 'main' });
    const verdicts = NOT_IN_A_THREAD[name];
    if (!verdicts) return expectSides(name, sides, KINDS_IN_A_THREAD[name] ?? kind);
    expect(sides.map(({ verdict }) => verdict)).toEqual(verdicts);
    expect(sides[0].waivers).not.toHaveProperty(name);
  });
}

needing(LOONGARCH).each([
  ['a barrier parts them', '-O2', '__asm__ volatile("dbar 0x700" ::: "memory");'],
  ['the flags promise a processor that orders them', '-O2 -mld-seq-sa', ''],
])('two loads of one address need no waiver if %s', async (_, opt, between) => {
  const text = PRELUDE + entry('', TWICE('&a'), TWICE('&a', between));
  const { verdict, waivers } = await checkText(text, { cc: LOONGARCH, opt });
  expect([verdict, waivers['same-address-loads']]).toEqual(['valid', undefined]);
});

test('every waiver has its tests, and every waiver and reason its row in the manual', () => {
  expect(Object.keys(SIDES).sort()).toEqual(Object.keys(WAIVERS).sort());
  const manual = readFileSync(packagePath('docs/waivers.md'), 'utf8');
  for (const [name, { leavesOut, sound }] of Object.entries(WAIVERS))
    expect(manual).toContain(`| \`${name}\` | ${leavesOut} | ${sound} |`);
  for (const [name, { when, discards }] of Object.entries(REASONS))
    expect(manual).toContain(`| \`${name}\` | ${when} |${discards ? ` \`${discards}\` |` : ''}\n`);
});

test.each([
  ['z = b;', 'valid'],
  ['z = 2;', 'miscompile'],
])(
  'a load ahead of a branch on what the thread has just stored, with `%s` on the other side',
  async (other, verdict) => {
    const branch = `c = 2 * x + 8; if (c != 0x4321) y = __atomic_load_n(&b, 0); else { ${other} }`;
    const text = PRELUDE + entry('int b, z; unsigned c;', branch, `(void)*(volatile int *)&b; ${branch}`);
    expect((await checkText(text)).verdict).toBe(verdict);
  },
);

test.each([
  ['z = b;', 'valid'],
  ['z = 2;', 'miscompile'],
])('a load ahead of a branch on a copy of a static atomic, with `%s` on the other side', async (other, verdict) => {
  const branch = `if (r != 77) y = __atomic_load_n(&b, 0); else { ${other} }`;
  const copy = 'int r = __atomic_load_n(&c, 0);\n';
  const text = PRELUDE + entry('int b, z; static int c;', copy + branch, `${copy}(void)*(volatile int *)&b; ${branch}`);
  expect((await checkText(text)).verdict).toBe(verdict);
});

test('a static object whose address is only chosen for a store is not read', () => {
  const ir = (use) =>
    `@s = internal global i8 0\ndefine void @f() {\n  %p = phi ptr [ @s, %a ], [ null, %b ]\n  store i8 1, ptr %p\n${use}}\n`;
  expect(clang.questions.symbolsRead(ir(''))).not.toContain('s');
  expect(clang.questions.symbolsRead(ir('  %v = load i8, ptr %p\n'))).toContain('s');
});

test.each([
  ['', 'valid'],
  ['atomic_thread_fence(memory_order_acquire);', 'miscompile'],
])('a relaxed load that is only stored back plainly after `%s` is left out', async (between, verdict) => {
  const text = PRELUDE + entry('int b;', `int r = __atomic_load_n(&b, 0); ${between} b = r;`, between);
  expect((await checkText(text)).verdict).toBe(verdict);
});
