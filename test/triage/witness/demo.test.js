import { execa } from 'execa';
import { expect, test } from 'vitest';
import { readSource } from '../../../src/reading/sources.js';
import { tryDemo } from '../../../src/triage/witness/demo/run.js';
import { withWaits } from '../../../src/triage/witness/wait.js';
import { TASKS } from '../../../src/campaign/workers/tasks.js';
import { becomes, configuration, corpus, needing, source, workspace } from '../../support/tools.js';
import { SEEN, witnessOf } from '../../support/witness.js';

const { file, path } = workspace();
const read = (name) => readSource(corpus(name));

const observable = async (text) =>
  (await TASKS.check(source(text), await configuration(), { observe: true })).findings.map(
    (finding) => finding.observable,
  );

test('one thread is enough for a wrong value, and the demo needs only the compiler', async () => {
  const program = read('operand-replaced-by-result.c');
  const { witness } = await witnessOf({ ...program, text: `${program.text}int main(void) { return 7; }\n` });
  expect(witness).toMatchObject({ ...SEEN, style: 'one thread' });
  const run = async (opt) => {
    await execa('gcc', [opt, '-pthread', file('demo.c', witness.text), '-latomic', '-o', path('demo')]);
    const { exitCode, stdout } = await execa(path('demo'), { reject: false });
    return [exitCode, stdout];
  };
  expect([await run('-O0'), await run('-O2')]).toEqual([
    [0, 'ok: word at the end: expected 3, saw 3'],
    [1, 'FAIL: word at the end: expected 3, saw 0'],
  ]);
});

needing('aarch64-linux-gnu-gcc', 'qemu-aarch64')(
  'a program that never waits gets a wait, and a cross demo runs under qemu',
  async () => {
    const program = read('static-across-update.c');
    const { text, witness } = await witnessOf(program, { cc: 'aarch64-linux-gnu-gcc', waits: true });
    expect(witness).toMatchObject({ ...SEEN, style: 'handshake' });
    expect([witness.failing.command, text]).toEqual([
      expect.stringContaining('qemu-aarch64 ./a.out'),
      expect.stringMatching(/void f\(void\) \{ a \*= 1; .*while/),
    ]);
  },
);

needing('gcc -m32', 'qemu-i386')('a compiler without a C library of its own has its demo linked for it', async () => {
  const { witness } = await witnessOf(read('static-across-update.c'), { cc: 'gcc -m32', waits: true });
  expect(witness).toMatchObject(SEEN);
  expect(witness.failing.command).toMatch(/^gcc -m32 .* -c -o demo.o && .*-static .* && qemu-i386 /);
});

needing('clang-23 --target=riscv64-linux-gnu', 'qemu-riscv64')(
  'a demo that QEMU cannot run is kept, with the reason',
  async () => {
    const demo = { text: 'int main(void) { __asm__(".word 0"); }', style: 'one thread', idea: '' };
    const witness = await tryDemo(demo, source(''), await configuration('clang-23 --target=riscv64-linux-gnu'));
    expect(witness).toMatchObject({
      why: expect.stringContaining('qemu-riscv64 does not run'),
      demo: expect.anything(),
    });
  },
);

test("a demo does not name a function's own static", async () => {
  const text = `int x; void test(void) { static int calls; calls++; x = ${becomes('calls', 'calls + 1')}; }`;
  expect((await witnessOf(source(text))).witness).toMatchObject(SEEN);
});

test("a program's own wait serves for a handshake, in C++ too", async () => {
  const text = `#include <atomic>
static char letter; std::atomic<int> turn; char last;
__attribute__((noinline)) void yield() { turn = 1; while (turn) {} }
void test() { letter = 1; yield(); last = letter; letter = 2; }
char peek() { return letter; }`;
  expect(await witnessOf(source(text, 'c++'))).toMatchObject({ text, witness: { ...SEEN, style: 'handshake' } });
});

needing('clang-22')('a volatile load that is skipped is counted', async () => {
  const { witness } = await witnessOf(read('volatile-load-sunk.c'), { cc: 'clang-22' });
  expect([witness, witness.failing.output]).toMatchObject([SEEN, 'FAIL: accesses to port: expected 2, saw 1']);
});

needing('clang-23')('a volatile load that loses its first bytes is counted there', async () => {
  const { witness } = await witnessOf(read('volatile-load-narrowed-with-store.c'), { cc: 'clang-23' });
  expect([witness, witness.failing.output]).toMatchObject([
    SEEN,
    'FAIL: accesses to the start of word: expected 1, saw 0',
  ]);
});

needing('gcc-16')('a volatile member that loses its last bytes is moved to the end of a page', async () => {
  const text =
    'struct { volatile int before, member, after; } s; int x;\nvoid test(void) { x = (unsigned char)s.member; }';
  const { witness } = await witnessOf(source(text), { cc: 'gcc-16' });
  expect([witness, witness.failing.output]).toMatchObject([
    SEEN,
    'FAIL: accesses to the end of s.member: expected 1, saw 0',
  ]);
});

needing('clang-23')('a fault of the front end passes under the other compiler', async () => {
  const { witness } = await witnessOf(read('int-plus-real.c'), { cc: 'clang-23', referenceCc: 'gcc' });
  expect([witness, witness.passing.command]).toMatchObject([SEEN, expect.stringMatching(/^gcc -O0/)]);
});

const SET = (order) => `__atomic_store_n(&a, 1, __ATOMIC_${order});`;
const AWAIT = (order) => `while (__atomic_load_n(&a, __ATOMIC_${order})) {}`;
const TAKE = 'while (__atomic_exchange_n(&a, 1, __ATOMIC_ACQUIRE)) {}';
const GIVE = '__atomic_store_n(&a, 0, __ATOMIC_RELEASE);';
const FENCE = '__atomic_thread_fence(__ATOMIC_SEQ_CST);';

test.each([
  ['a release and a wait', `${SET('RELEASE')} ${AWAIT('ACQUIRE')}`, true],
  ['a release and one look', `${SET('RELEASE')} r = __atomic_load_n(&a, __ATOMIC_ACQUIRE);`, false],
  [
    'a release that changes nothing, and a wait',
    `__atomic_store_n(&b, 0, __ATOMIC_RELEASE); while (!__atomic_load_n(&a, __ATOMIC_ACQUIRE)) {}`,
    false,
  ],
  // ThreadSanitizer knows nothing of fences, so it could not confirm the demo.
  ['fences', `${FENCE} ${SET('RELAXED')} ${AWAIT('RELAXED')} ${FENCE}`, false],
])('a store that is lost across %s has an observer, or none', async (_, between, expected) => {
  const text = `int a, b, x, r; void test(void) { ${becomes('x = 1;', '')} ${between} x = 2; }`;
  expect(await observable(text)).toEqual([expected]);
});

test.each([
  ['guards it', '', true],
  ['leaves one access out', 'r = x;', false],
])('a store that is lost between two critical sections, whose lock %s', async (_, last, expected) => {
  const text = `int a, x, r; void test(void) { ${TAKE} ${becomes('x += 1;', 'int kept = x;')} ${GIVE} ${TAKE} ${becomes('x += 2;', 'x = kept + 3;')} ${GIVE} ${last} }`;
  expect(await observable(text)).toEqual([expected]);
});

test.each([
  // ThreadSanitizer can miss two stores at the same instant. A relaxed flag keeps them apart, and orders nothing.
  [
    'has a race',
    'pthread_create(&t, 0, other, 0); while (!__atomic_load_n(&stored, __ATOMIC_RELAXED)) {} x = 1; pthread_join(t, 0);',
    /race or undefined/,
  ],
  ['overflows', 'x = 0x7fffffff; x += argc;', /race or undefined/],
  ['fails in every build', 'return puts("FAIL"), 1;', /passes in no build/],
])('a demo that %s is no witness', async (_, body, why) => {
  const text = `#include <pthread.h>
#include <stdio.h>
int x, stored; pthread_t t;
void *other(void *p) { x = 2; __atomic_store_n(&stored, 1, __ATOMIC_RELAXED); return p; }
int main(int argc, char **argv) { ${body} puts("done"); return ${becomes('0', '1')}; }`;
  const witness = await tryDemo({ text, style: 'handshake', idea: '' }, source(''), await configuration());
  expect(witness).toMatchObject({ kind: 'unwitnessed', why: expect.stringMatching(why) });
});

test('waits go after statements, and nowhere else', () => {
  const text = `struct s { int turn; }; int t[] = {1}; /* ; */\nvoid f(void) { for (;;) { g(";"); } }\n`;
  const marked = withWaits(source(text), {}).map((one) => one.text.replace(/__atomic_store_n\(&turn_,.*?\{\}/, 'WAIT'));
  expect(marked.map((one) => one.split('\n')[2])).toEqual([
    'void f(void) { for (;;) { g(";"); WAIT } }',
    'void f(void) { for (;;) { g(";"); } WAIT }',
  ]);
});

test('a stress demo is the last resort, and fails on one core with no time to run freely', async () => {
  const opt = '-O2 -fallow-store-data-races';
  const { witness } = await witnessOf(readSource(corpus('loop-cond-store.c')), { opt });
  expect(witness).toMatchObject({ ...SEEN, style: 'stress' });
  await execa('gcc', [...opt.split(' '), '-pthread', file('stress.c', witness.text), '-o', path('stress')]);
  const [core] = /\d+/.exec((await execa('taskset', ['-cp', String(process.pid)])).stdout.split(':')[1]);
  expect((await execa('taskset', ['-c', core, path('stress'), '0'], { reject: false })).exitCode).toBe(1);
});

const INTERRUPTED = { ...SEEN, style: 'interruption', unsanitized: expect.any(String) };
const ARM = 'clang-23 --target=arm-linux-gnueabihf';
const AARCH64 = 'clang-23 --target=aarch64-linux-gnu';

for (const [what, name, cc, opt, output] of [
  ['a load above an acquire', 'load-paired-across-acquire.c', ARM, '-O2 -mthumb -march=armv8-a', /sum at the end/],
  ['a store below a release', 'store-paired-below-release.c', ARM, '-O2 -march=armv8-a', /after the release/],
  ['a fault within one block', 'store-forwarded-across-acquire.c', AARCH64, '-O2', /bytes\[1\] at the end/],
  ['a wait that does not end', 'gvn-reuses-relaxed-load.c', 'clang-23', '-O2 -mllvm -enable-gvn-memoryssa', /not end/],
])
  needing(cc, 'qemu-arm')(`${what} is shown by an interruption`, async () => {
    const { witness } = await witnessOf(read(name), { cc, opt });
    expect([witness, witness.failing?.output]).toMatchObject([INTERRUPTED, expect.stringMatching(output)]);
  });

for (const triple of [
  'aarch64-linux-gnu',
  'arm-linux-gnueabihf',
  'riscv64-linux-gnu',
  'powerpc-linux-gnu',
  'powerpc64le-linux-gnu',
  'i686-linux-gnu',
])
  needing(`${triple}-gcc`, 'qemu-arm')(`the accesses to a volatile object are counted on ${triple}`, async () => {
    const text = `volatile int port; int near; void test(void) { near = port; port = 1; ${becomes('', 'port = 1;')} }`;
    const { witness } = await witnessOf(source(text), { cc: `${triple}-gcc` });
    expect([witness, witness.failing?.output]).toMatchObject([SEEN, 'FAIL: accesses to port: expected 2, saw 3']);
  });

test('a volatile load that loses its last bytes is shown where two pages meet', async () => {
  const text = `volatile long long port = 7; int low;\nvoid test(void) { low = ${becomes('port', '*(volatile int *)&port')}; }`;
  const { witness } = await witnessOf(source(text));
  expect([witness, witness.failing?.output]).toMatchObject([
    SEEN,
    'FAIL: accesses to the end of port: expected 1, saw 0',
  ]);
});

test('a crash needs one thread, and a function gets its arguments', async () => {
  const outputOf = async (text) => (await witnessOf(source(text))).witness.failing?.output;
  expect(await outputOf(`int x; void test(void) { x = 1; ${becomes('', '__builtin_trap();')} }`)).toBe(
    'FAIL: Illegal instruction',
  );
  expect(await outputOf(`void f(int *to, int n) { to[1] = ${becomes('n + 4', 'n')}; }`)).toMatch(/expected 5, saw 1/);
});

const HANDSHAKE = '__atomic_store_n(&turn, 1, __ATOMIC_RELEASE); while (__atomic_load_n(&turn, __ATOMIC_ACQUIRE)) {}';
const LATE = becomes(`*data = 5; ${HANDSHAKE}`, `${HANDSHAKE} asm("" ::: "memory"); *data = 5;`);

test.each([
  ['allocated memory', 'int *data = calloc(1, sizeof *data);'],
  ['the stack', 'int own = 0, *data = &own;'],
])('a demo reaches data in %s', async (_, declaration) => {
  const text = `#include <stdlib.h>
int turn, *slot;
void test(void) {
  ${declaration}
  __atomic_store_n(&slot, data, __ATOMIC_RELEASE);
  ${LATE}
  __atomic_store_n(&slot, 0, __ATOMIC_RELEASE);
}`;
  expect((await witnessOf(source(text))).witness).toMatchObject({ ...SEEN, style: 'handshake' });
});

test('a volatile store to allocated memory is counted', async () => {
  expect((await witnessOf(read('volatile-zero-after-calloc.c'))).witness).toMatchObject(SEEN);
});

test('a load that is made in halves is seen to tear', async () => {
  const halves = 'seen = ((volatile unsigned *)&word)[0] | (unsigned long)((volatile unsigned *)&word)[1] << 32;';
  const whole = 'seen = __atomic_load_n(&word, __ATOMIC_RELAXED);';
  const text = `unsigned long word, seen;\nvoid test(void) {${becomes(whole, halves)}}`;
  expect((await witnessOf(source(text))).witness).toMatchObject({ ...SEEN, style: 'stress' });
});

test("a finding among a program's own threads has that program as its demo", async () => {
  const text = `#include <assert.h>
#include <pthread.h>
int turn, value, *data = &value;
static void *reader(void *unused) {
  while (!__atomic_load_n(&turn, __ATOMIC_ACQUIRE)) {}
  assert(value == 5);
  __atomic_store_n(&turn, 0, __ATOMIC_RELEASE);
  return unused;
}
int main(void) {
  pthread_t other;
  pthread_create(&other, 0, reader, 0);
  ${LATE}
  return pthread_join(other, 0);
}`;
  expect((await witnessOf(source(text))).witness).toMatchObject({ ...SEEN, style: 'own threads' });
});

needing('clang-23 --target=aarch64-linux-gnu')('an order that the front end has lost gets a litmus test', async () => {
  const build = { cc: 'clang-23 --target=aarch64-linux-gnu', referenceCc: 'aarch64-linux-gnu-gcc' };
  const { witness } = await witnessOf(read('bool-increment-only-stores.c'), build);
  expect(witness).toMatchObject({ kind: 'litmus', text: expect.stringContaining('STLR') });
});
