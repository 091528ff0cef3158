// What a function of a real project needs before it gets to its work. Each case is valid, and has a fault that is seen.
import { expect, test } from 'vitest';
import { becomes, checkText, kinds, needing } from '../support/tools.js';

const VALUE = becomes('#define VALUE 1', '#define VALUE WRONG');

async function verdictsOn(text, options) {
  const verdictWith = async (wrong) => (await checkText(`#define WRONG ${wrong}${VALUE}${text}`, options)).verdict;
  return [await verdictWith(1), await verdictWith(2)];
}

test.each([
  [
    'a flag that an assertion wants set',
    '#include <assert.h>\nstruct s { _Bool open; int n; }; void f(struct s *s) { assert(s->open); s->n = VALUE; }',
  ],
  ['a rare argument', 'int x; void f(int i, int j) { if (i % 7 == 5 && j == i) x = VALUE; }'],
  [
    'what libc leaves unset in its result',
    `#include <signal.h>\nstruct sigaction old; sigset_t mask; int x;
    void litter(void) { long all[99]; for (int i = 0; i < 99; i++) all[i] = i; }
    void f(void) { litter(); sigaction(SIGINT, 0, &old); sigprocmask(0, 0, &mask); x = old.sa_mask.__val[3] + VALUE; }`,
  ],
  [
    'a thread beside an undefined function',
    `#include <pthread.h>\nint x; void note(void); static void *work(void *p) { x = VALUE; return p; }
    void start(pthread_t *t) { note(); pthread_create(t, 0, work, 0); }`,
  ],
  [
    "libc's own printing between served calls",
    `#include <stdarg.h>\n#include <stdio.h>
    static void say(const char *format, ...) { va_list all; va_start(all, format); vprintf(format, all); va_end(all); }
    int main(void) { ${becomes('say("a");', 'putchar(97);')} puts("b"); say("%d", VALUE); }`,
  ],
  ['a count before a block', 'void f(void *block) { __atomic_fetch_add((long *)block - 2, VALUE, 0); }'],
  ['an inline definition', 'inline void set(int *p) { *p = VALUE; } void f(int *p) { set(p); }'],
  ['a divisor', 'struct s { int size, n; }; void f(struct s *s, int i) { s->n = i % s->size + VALUE; }'],
  [
    'a pointer that it waits for',
    'int *_Atomic ready; int *table[20]; void f(void) { int *p; while (!(p = ready)) {} *p = VALUE; }',
  ],
  [
    'a member that points to a very large object',
    'struct big { long all[20000]; }; struct s { struct big *big; }; void f(struct s *s) { s->big->all[5] = VALUE; }',
  ],
  [
    "the processor's clock",
    'int x; void f(void) { unsigned long long t = __builtin_ia32_rdtsc(); if (__builtin_ia32_rdtsc() > t) x = VALUE; }',
  ],
  ['a loop without end that stores to a volatile', 'volatile int port; void f(void) { for (;;) port = VALUE; }'],
])('%s', async (_, text) => expect(await verdictsOn(text)).toEqual(['valid', 'miscompile']));

test('a static is given no number that the program never stores', async () => {
  const text = 'static int size; int n; void clear(void) { size = 0; } void f(int i) { n = i / size; }';
  expect((await checkText(text)).functions.at(-1)).toMatchObject({ name: 'f', undecided: 'reference-fails' });
});

const OF_CPP = {
  'an exception that leaves the function': 'int x; void f() { x = VALUE; throw 1; }',
  'a destructor that runs as it leaves': 'int x; struct S { ~S() { x = VALUE; } }; void f() { S s; throw 1; }',
  'work behind a test that throws':
    'struct S { bool open; std::atomic<int> n; }; void f(S &s) { if (!s.open) throw 1; s.n = VALUE; }',
  'a string that an undefined member returns':
    'struct S { std::string name(); }; int x; void f(S &s) { x = s.name().append("a").size() * VALUE; }',
  'a result of its own that an undefined member fills': `struct R { long bad; std::string why; }; struct S { R get(); }; int x;
    R f(S &s) { R r = s.get(); x = r.why.append("a").size() * VALUE + r.bad; return r; }`,
  'a container that an undefined constructor makes':
    'struct S { S(); std::list<int> all; }; int x; void f() { S s; s.all.push_back(1); x = s.all.back() * VALUE; }',
};

for (const cc of ['g++', 'clang-23'])
  needing(cc, 'g++').each(Object.entries(OF_CPP))(`${cc}: %s`, async (_, code) => {
    const headers = ['atomic', 'string', 'list'].filter((name) => code.includes(`std::${name}`));
    const text = headers.map((name) => `#include <${name}>\n`).join('') + code;
    expect(await verdictsOn(text, { cc, language: 'c++' })).toEqual(['valid', 'miscompile']);
  });

needing('g++')('a function that throws in one build only is a finding', async () => {
  const result = await checkText(`int x; void f() { x = 1; ${becomes('throw 1;', '')} }`, { language: 'c++' });
  expect(kinds(result)).toHaveLength(1);
});

needing('g++')('an exception that leaves `main` is the end of the program', async () => {
  expect(await checkText('int x; int main() { x = 1; throw 1; }', { language: 'c++' })).toMatchObject({
    undecided: 'reference-fails',
    reason: expect.stringContaining('nothing catches'),
  });
});

test('a value that a constructor leaves is in doubt only if it calls an undefined function', async () => {
  const resultOf = (call) =>
    checkText(`#define WRONG 2${VALUE}int start, x; void fill(int *); void f(void) { x = start; }
      __attribute__((constructor)) static void set(void) { int n = VALUE; ${call} start = n; }`);
  expect([(await resultOf('fill(&n);')).undecided, kinds(await resultOf(''))]).toEqual([
    'unspecified-path',
    ['wrong-value'],
  ]);
});

needing('aarch64-linux-gnu-gcc')(
  "a pair that the author's assembly reads without a store may tear, and C's may not",
  async () => {
    const pair = 'long a, b; __asm__ volatile("ldxp %0, %1, [%2]" : "=&r"(a), "=&r"(b) : "r"(&v)); out = a;';
    const resultOf = (right) =>
      checkText(`__int128 v; long out; void test(void) {${becomes(right, pair)}}`, { cc: 'aarch64-linux-gnu-gcc' });
    expect((await resultOf(pair)).undecided).toBe('unsupported');
    expect(kinds(await resultOf('out = __atomic_load_n(&v, __ATOMIC_RELAXED);'))).toEqual(['torn-atomic']);
  },
);

test('half of a made-up address is in doubt, and half of what the function has stored is not', async () => {
  const resultOf = (first) =>
    checkText(`#define WRONG 2${VALUE}typedef int half __attribute__((may_alias)); struct s { void (*call)(void); }; int x;
      static void __attribute__((used)) filler(void) { ${becomes('__asm__(".fill 9000");', '')} }
      void f(struct s *s) { ${first} x = *(volatile half *)&s->call; }`);
  expect((await resultOf('')).undecided).toBe('unspecified-path');
  expect(kinds(await resultOf('*(half *)&s->call = VALUE;'))).toEqual(['volatile-mismatch']);
});
