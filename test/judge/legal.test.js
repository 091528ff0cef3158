// Legal code that campaigns under new compilers have met, each beside the fault that looks like it.
import { expect, test } from 'vitest';
import { isTimely } from '../../src/context/step-check.js';
import { firstMistimedStep } from '../../src/context/timing.js';
import { match } from '../../src/matcher/match.js';
import { parseTrace } from '../../src/trace/parse.js';
import { UnreadStatics } from '../../src/tracer/unread-statics.js';
import { becomes, checkText, kinds, needing } from '../support/tools.js';

const outcomeOf = async (text, settings) => {
  const result = await checkText(text, { contexts: 16, ...settings });
  return [result.reason, kinds(result)];
};

needing('gcc').each([
  ['that is plain on a path which only one computed value takes', 'r = a;', []],
  ['that no path makes plainly', 'r = 0;', ['introduced-sync']],
])('an early load of an object %s', async (_, otherwise, expected) => {
  const text = `int a, turn, seen; static unsigned count = 97;
void test(void) {
  int r;
  count = (count | 1) * 3;
  __atomic_fetch_add(&turn, 1, __ATOMIC_ACQ_REL);
  ${becomes('', '(void)*(volatile int *)&a;')}
  if (count) r = __atomic_load_n(&a, __ATOMIC_ACQUIRE); else ${otherwise}
  seen = r;
}`;
  expect(await outcomeOf(text)).toEqual([undefined, expected]);
});

needing('gcc').each([
  ['only adds 0 to it', 'x[0] += 0;', []],
  ['has a reader', 'x[0] += 0; } long get(int i) { return x[i];', ['lost-store']],
])('a plain store goes beside a volatile one, to a static object whose file %s', async (_, rest, expected) => {
  const text = `static long x[3]; void test(void) { *(volatile long *)&x[0] = 1; ${becomes('x[1] = 1;', '')} ${rest} }`;
  expect(await outcomeOf(text)).toEqual([undefined, expected]);
});

needing('powerpc64le-linux-gnu-gcc').each([
  ['kept', 'w = r.first;', []],
  ['changed', 'w = r.first + 1;', ['wrong-value']],
])('a context meets an atomic of three bytes at the right event, and its value is %s', async (_, use, expected) => {
  const text = `struct three { char first, second, third; };
_Atomic struct three a; int w = 2;
void test(void) {
  struct three r = {0}, s = {0};
  a = r;
  r = a;
  ${becomes('w = r.first;', use)}
  __atomic_compare_exchange(&a, &s, &r, 0, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED);
}`;
  expect(await outcomeOf(text, { cc: 'powerpc64le-linux-gnu-gcc' })).toEqual([undefined, expected]);
});

test.each([
  ['twice', 2, 0],
  ['once, as the first guess of its update', 1, undefined],
])('a context may come too early if a word of two atomics is loaded %s', (_, times, step) => {
  const word = 'load b 1 1\nload c 1 0 hw:joined\n';
  const reference = parseTrace('load b 1 1 acquire\nother c 1 1\nload c 1 1 acquire');
  const update = 'rmw b 1 1 1 hw:compare\nrmw c 1 0 0 hw:compare hw:joined\n';
  const subject = parseTrace(`machine s390x rr,rw,ww\n${word.repeat(times)}${update}other c 1 1\nload c 1 1`);
  expect(firstMistimedStep({ reference, subject })).toBe(step);
});

needing('gcc').each([
  ['keeps the value that it has loaded', 'seen', []],
  ['uses a value from before the acquire', 'early', ['stale-read']],
])('two loads are merged before an update, and the subject %s', async (_, used, expected) => {
  // The first guess of the update makes up the count of loads, so a context for the second load comes one access late.
  const text = `int a, x = 3, y, z;
static void flip(void) { __atomic_fetch_nand(&a, 1, __ATOMIC_RELAXED); }
void test(void) {
  int early = z = x;
  __atomic_fetch_add(&y, 0 * early + 1, __ATOMIC_RELEASE);
  ${becomes('(void)__atomic_load_n(&a, __ATOMIC_RELAXED);', '')}
  int was = __atomic_load_n(&a, __ATOMIC_ACQUIRE);
  __atomic_compare_exchange_n(&a, &was, was + 2, 0, __ATOMIC_ACQUIRE, __ATOMIC_ACQUIRE);
  int seen = x;
  z = ${becomes('seen', used)};
  flip();
}`;
  expect(await outcomeOf(text)).toEqual([undefined, expected]);
});

needing('gcc').each([
  ['an addition of the same amount', 'step', []],
  ['an addition of 1, which is the same only at first', '1', ['lost-sync']],
])('a load and an exchange of its sum become %s', async (_, amount, expected) => {
  const source = 'seen = __atomic_exchange_n(&a, __atomic_load_n(&a, __ATOMIC_RELAXED) + step, __ATOMIC_RELAXED);';
  const made = `seen = __atomic_fetch_add(&a, ${amount}, __ATOMIC_RELAXED);`;
  const text = `unsigned a, step = 1, seen; void test(void) { ${becomes(source, made)} ${source} }`;
  expect(await outcomeOf(text)).toEqual([undefined, expected]);
});

test.each([
  ['at its own access', 1, 1, true],
  ['one access early', 1, 0, false],
  ['one access late', 1, 2, false],
  ['where an attempt is left over', 2, 1, false],
])('a step for the second of three updates comes %s', (_, attempts, accessesBefore, timely) => {
  const reference = parseTrace('rmw a 4 0 0 relaxed\nrmw a 4 0 0 relaxed\nrmw a 4 0 1 relaxed');
  const unchanged = 'rmw a 4 0 0 hw:compare\n'.repeat(1 + attempts);
  const subject = parseTrace(`machine s390x rr,rw,ww\n${unchanged}rmw a 4 0 1 hw:compare`);
  const derivation = match(reference, subject).derivation();
  expect(isTimely({ at: 1, accessesBefore }, reference.events[1], { reference, subject }, derivation)).toBe(timely);
});

test.each([
  ['an update of the atomic in the same word', 'rmw a 2 1 3\nrmw x 2 3 3 hw:joined', true],
  ['a load together with a plain neighbour', 'load y 2 0\nload x 2 3 hw:joined', false],
  ['a load of its own', 'load x 2 3', false],
])('a static object may still be unread after %s', (_, accesses, expected) => {
  const x = { internal: true, twin: { symbol: 'x' } };
  const named = (name) => (name === 'x' ? x : undefined);
  const run = (text) => ({ recorder: { events: parseTrace(text).events, memory: { named, space: { named } } } });
  const unread = new UnreadStatics(false);
  unread.in(
    run('store x 2 3 volatile\nstore x 2 4\nrmw a 2 1 3 relaxed'),
    run(`machine riscv64 none\nstore x 2 3\n${accesses}`),
  );
  expect(unread.mayBeUnread(x)).toBe(expected);
});
