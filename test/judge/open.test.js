// What C leaves open is no finding, and the fault beside it still is.
import { isRaceFree } from '../../src/context/race-freedom.js';
import { parseTrace } from '../../src/trace/parse.js';
import { expect, test } from 'vitest';
import { becomes, checkText, kinds, needing } from '../support/tools.js';

const PRELUDE = '#include <pthread.h>\n#include <stdatomic.h>\n#include <stdlib.h>\n#include <string.h>\n';
const AARCH64 = 'aarch64-linux-gnu-gcc';

/** Each has declarations, the source's statement, what a compiler may make of it, what it may not, and that finding. */
const POINTS = {
  'a product and a sum may be fused': [
    'double a = 0.1, b = 10, c = -1, r; int after;',
    'r = a * b + c; after = 1;',
    'r = __builtin_fma(a, b, c); after = 1;',
    'r = __builtin_fma(a, b, c); after = 2;',
    'wrong-value',
    { cc: AARCH64 },
  ],
  'an exact sum has one value, fused or not': [
    'double a = 2, b = 4, c = 1, r;',
    'r = a * b + c;',
    'r = __builtin_fma(a, b, c);',
    'r = __builtin_fma(a, b, -c);',
    'wrong-value',
    { cc: AARCH64 },
  ],
  'a zero has either sign under -ffast-math': [
    'double a = -3, r;',
    'r = a * 0.0;',
    'r = 0.0;',
    'r = 1.0;',
    'wrong-value',
    { opt: '-O2 -ffast-math' },
  ],
  'an exact zero has one sign': [
    'double a = 2, r = 1;',
    'r = a - a;',
    'r = a - a;',
    'r = -(a - a);',
    'wrong-value',
    { cc: AARCH64 },
  ],
  'the store of an unspecified value must still be made': [
    'double a = 0.1, b = 10, c = -1, r;',
    'r = a * b + c;',
    'r = __builtin_fma(a, b, c);',
    '',
    'lost-store',
    { cc: AARCH64 },
  ],
  'only the sign of strcmp is defined': [
    'char name[8] = "zed"; int order;',
    'order = strcmp(name, "ab");',
    'order = strcmp(name, "ab"); order = order > 0 ? 77 : order < 0 ? -77 : 0;',
    'order = strcmp("ab", name);',
    'wrong-value',
  ],
  'a NaN may have either sign': [
    'double zero, r;',
    'r = __builtin_nan("");',
    'r = -__builtin_nan("1");',
    'r = zero;',
    'wrong-value',
  ],
  'a weak compare may fail, and a strong one may not': [
    `atomic_int a; int ok;
     static int fails(int *expected) { int never = ~*expected; atomic_compare_exchange_strong(&a, &never, 0); *expected = never; return 0; }`,
    'int seen = atomic_load(&a); ok = atomic_compare_exchange_weak(&a, &seen, seen + 1);',
    'int seen = atomic_load(&a); ok = fails(&seen);',
    'int seen = atomic_load(&a); ok = !fails(&seen);',
    'lost-sync',
  ],
  'an unused relaxed load may go': [
    'atomic_int a, b;',
    '(void)atomic_load_explicit(&a, memory_order_relaxed); (void)atomic_load_explicit(&b, memory_order_acquire);',
    '(void)atomic_load_explicit(&b, memory_order_acquire);',
    '(void)atomic_load_explicit(&a, memory_order_relaxed);',
    'lost-sync',
  ],
  'an unused load may go where a first guess makes up the count': [
    'int a, b; static void flip(void) { __atomic_fetch_nand(&a, 1, __ATOMIC_RELAXED); }',
    '(void)__atomic_load_n(&a, __ATOMIC_RELAXED); __atomic_store_n(&b, 1, __ATOMIC_RELEASE); flip();',
    '__atomic_store_n(&b, 1, __ATOMIC_RELEASE); flip();',
    '__atomic_store_n(&b, 1, __ATOMIC_RELEASE);',
    'lost-sync',
  ],
  'a first guess is not taken for an unused load that has gone': [
    'int a, x; static void flip(void) { __atomic_fetch_nand(&a, 1, __ATOMIC_RELAXED); }',
    '(void)__atomic_load_n(&a, __ATOMIC_RELAXED); __asm__ volatile("" ::: "memory"); x = 1; flip();',
    '__asm__ volatile("" ::: "memory"); x = 1; __asm__ volatile("" ::: "memory"); flip();',
    'x = 2; flip();',
    'wrong-value',
  ],
  'a load is unused if it only gives the address of an unused load': [
    'unsigned char a, b[3] = {1, 2, 3}, x;',
    '(void)__atomic_load_n(&b[__atomic_load_n(&a, 0) % 3], 0); x = b[0];',
    'x = b[0];',
    'x = 0;',
    'wrong-value',
  ],
  'a pointer is unused if what it leads to is': [
    'int x = 5, r, *a = &x, *b = &x;',
    'int dead = *__atomic_load_n(&a, __ATOMIC_RELAXED); r = *__atomic_load_n(&b, __ATOMIC_RELAXED);',
    'r = *__atomic_load_n(&b, __ATOMIC_RELAXED);',
    'r = x;',
    'lost-sync',
  ],
  'a relaxed load whose value is used may not': [
    'atomic_int a, b; int r;',
    '(void)atomic_load_explicit(&a, memory_order_relaxed); r = atomic_load_explicit(&b, memory_order_relaxed);',
    'r = atomic_load_explicit(&b, memory_order_relaxed);',
    'r = 0;',
    'lost-sync',
  ],
  'padding in memory without a type holds anything': [
    'struct pair { char tag; int value; } model = {1, 2}; struct pair *_Atomic published;\n#define AFTERWARDS model = *published',
    'struct pair *p = malloc(8); memset(p, 0, 8); *p = model; p->tag = 3; published = p;',
    'struct pair *p = malloc(8); memset(p, 9, 8); p->tag = 3; p->value = model.value; published = p;',
    'struct pair *p = malloc(8); memset(p, 9, 8); p->value = model.value; published = p;',
    'wrong-value',
  ],
  'an unset variable holds anything': [
    'int copy, after;',
    'int unset; int *volatile p = &unset; copy = *p; after = 1;',
    'copy = 12345; after = 1;',
    'copy = 12345;',
    'lost-store',
  ],
};

const alone = (body) => `void test(void) { ${body} }`;
const inThread = (body) => `static void *routine(void *unused) { ${body} return unused; }
  int main(void) { pthread_t t; pthread_create(&t, 0, routine, 0); pthread_join(t, 0);
#ifdef AFTERWARDS
AFTERWARDS;
#endif
return 0; }`;

for (const [name, [declarations, source, legal, illegal, kind, settings = {}]] of Object.entries(POINTS))
  for (const [where, around] of Object.entries({ alone, 'in a thread': inThread }))
    needing(settings.cc ?? 'gcc')(`${name}, ${where}`, async () => {
      const check = (made) => checkText(`${PRELUDE}${declarations}\n${around(becomes(source, made))}`, settings);
      const [right, wrong] = await Promise.all([legal, illegal].map(check));
      expect([right.verdict, right.reason, kinds(right)]).toEqual(['valid', undefined, []]);
      expect([wrong.reason, kinds(wrong)]).toEqual([undefined, [kind]]);
    });

needing('gcc')('the loss of an unused load is a note, and under the strict rules a finding', async () => {
  const text = `${PRELUDE}atomic_int a; int d;
    ${alone(`${becomes('(void)atomic_load_explicit(&a, memory_order_relaxed);', '')} d = 1;`)}`;
  expect((await checkText(text)).notes.map(({ kind }) => kind)).toEqual(['unused-load']);
  expect(kinds(await checkText(text, { rules: 'strict' }))).toEqual(['lost-sync']);
});

needing('gcc')('a function may end without a value, but a value that it has counts', async () => {
  const check = (right, wrong) => checkText(`int x; int f(void) { x = 1; ${becomes(right, wrong)} }`);
  expect((await check('', 'return 77;')).verdict).toBe('valid');
  expect(kinds(await check('return 76;', 'return 77;'))).toEqual(['wrong-value']);
});

needing(AARCH64)('a branch on a value that may be fused is undecided, with its reason', async () => {
  const body = becomes('if (a * b + c == 0) flag = 1;', 'if (__builtin_fma(a, b, c) == 0) flag = 1;');
  const text = `${PRELUDE}const double a = 0.1, c = -1; volatile double b = 10; atomic_int flag; ${alone(body)}`;
  expect(await checkText(text, { cc: AARCH64, contexts: 0 })).toMatchObject({
    verdict: 'inconclusive',
    undecided: 'unspecified-path',
  });
});

/** Each has the source's statement, what the subject does in its place, and that finding. */
const ENDINGS = {
  'a subject that crashes': ['x = 1;', 'x = 1; *(volatile int *)8 = 1;', 'crash'],
  'a subject that traps': ['x = 1;', 'x = 1; __builtin_trap();', 'crash'],
  'a subject that never ends': ['x = 1;', 'x = 1; for (;;) __asm__ volatile("");', 'hang'],
  'a subject that is only slow': ['x = 1;', 'x = 1; for (volatile int i = 0; i < 100000; i++) {}', undefined],
  'another exit status': ['x = 1; exit(3);', 'x = 1; exit(4);', 'wrong-value'],
};

for (const [name, [source, made, kind]] of Object.entries(ENDINGS))
  for (const [where, around] of Object.entries({ alone, 'in a thread': inThread }))
    needing('gcc')(`${name} is ${kind ?? 'valid'}, ${where}`, async () => {
      const result = await checkText(`${PRELUDE}int x; ${around(becomes(source, made))}`, { contexts: 1 });
      expect([result.reason, kinds(result)]).toEqual([undefined, kind ? [kind] : []]);
    });

needing('gcc')('a crash of both builds is no finding', async () => {
  const result = await checkText(`int x; ${alone('x = 1; *(volatile int *)8 = 1;')}`);
  expect([result.verdict, result.undecided]).toEqual(['inconclusive', 'reference-fails']);
});

test('no thread hands anything back through a load whose value is unused', () => {
  const trace = (mark) =>
    parseTrace(`store x 4 1\nstore a 4 1 release\nother x 4 2\nload a 4 1 relaxed${mark}\nfence acquire\nload x 4 2\n`);
  expect([isRaceFree(trace('')), isRaceFree(trace(' irrelevant'))]).toEqual([true, false]);
});
