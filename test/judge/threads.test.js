import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { checkProgram } from '../../src/judge/check.js';
import { becomes, checkText, configuration, kinds, needing, source, workspace } from '../support/tools.js';

const { file, path } = workspace();

const PRELUDE = `#define _GNU_SOURCE
#include <assert.h>
#include <errno.h>
#include <linux/futex.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <threads.h>
#include <unistd.h>
pthread_mutex_t m; pthread_cond_t c; atomic_int a; int x, y;
`;
const pair = ({ globals = '', before = '', argument = '0', other, own, after = '' }) => `${PRELUDE}${globals}
void *other(void *given) { ${other} return 0; }
int main(void) { pthread_t t; ${before} pthread_create(&t, 0, other, ${argument}); ${own} pthread_join(t, 0); ${after} return 0; }`;
const summary = ({ verdict, reason, notes, findings }) => [
  verdict,
  reason,
  findings[0]?.message,
  notes.filter(({ kind }) => kind !== 'unchecked'),
];
const CLEAN = ['valid', undefined, undefined, []];

// The assertions fail, and leave a note, unless the served calls really make one thread wait for the other.
test('each way to wait hands data over, free of races', async () => {
  const ways = [
    ['sem_post(&s);', 'sem_wait(&s);'],
    ['pthread_barrier_wait(&b);', 'pthread_barrier_wait(&b);'],
    [
      'a = 1; syscall(SYS_futex, &a, FUTEX_WAKE_PRIVATE, 1);',
      'while (!a) syscall(SYS_futex, &a, FUTEX_WAIT_PRIVATE, 0, 0);',
    ],
    [
      'pthread_mutex_lock(&m); y = 1; pthread_cond_signal(&c); pthread_mutex_unlock(&m);',
      'pthread_mutex_lock(&m); while (!y) pthread_cond_wait(&c, &m); pthread_mutex_unlock(&m);',
    ],
    ['pthread_rwlock_unlock(&r);', 'assert(!pthread_rwlock_rdlock(&r));'],
    ['usleep(500000); flag = 1;', 'while (!flag) {}'],
  ];
  const text = pair({
    globals: `sem_t s; pthread_barrier_t b; pthread_rwlock_t r; volatile int flag; int data[${ways.length}];`,
    before: 'sem_init(&s, 0, 0); pthread_barrier_init(&b, 0, 2); pthread_rwlock_wrlock(&r);',
    own: ways.map(([send], i) => `data[${i}] = 7; ${send}`).join(''),
    other: ways.map(([, receive], i) => `${receive} assert(data[${i}] == 7);`).join(''),
  });
  expect(summary(await checkText(text))).toEqual(CLEAN);
});

test('each thread has its own data and errno, and once, destructors and libc run', async () => {
  const work = `pthread_once(&once, start); pthread_setspecific(key, &mine); mine++;
    char text[24]; snprintf(text, sizeof text, "%d9999999999999999999", mine); errno = 0; strtol(text, 0, 10);`;
  const text = pair({
    globals: `pthread_once_t once; pthread_key_t key; _Thread_local int mine = 4;
      void end(void *p) { a += *(int *)p; } void start(void) { x++; pthread_key_create(&key, end); }`,
    other: `${work} assert(errno == ERANGE); errno = 1; pthread_exit(0);`,
    own: work,
    after: 'assert(x == 1 && a == 5 && mine == 5 && errno == ERANGE);',
  });
  expect(summary(await checkText(text))).toEqual(CLEAN);
});

describe('a fault is found', () => {
  const swapped = (first, second) => becomes(first + second, second + first);
  const BOX = 'struct box { atomic_int ready; int value; };';
  const RECEIVE = 'struct box *p = given; while (!p->ready) {} assert(p->value == 7);';
  test.each([
    ['in main', { own: swapped('x = 7;', 'a = 1;'), other: 'if (a) y = x;' }, 'lost-store', 'main'],
    [
      'in a thread that a thread starts',
      {
        globals: `void *inner(void *p) { ${swapped('x = 7;', 'a = 1;')} return p; }`,
        other: 'pthread_t t; pthread_create(&t, 0, inner, 0); pthread_join(t, 0);',
        own: '',
      },
      'lost-store',
      'inner',
    ],
    [
      'on a stack',
      {
        globals: BOX,
        before: 'struct box b = {0};',
        argument: '&b',
        own: swapped('b.value = 7;', 'b.ready = 1;'),
        other: RECEIVE,
      },
      'lost-store',
      'main',
    ],
    [
      'in a value that is kept too long',
      {
        own: 'while (a != 1) {} x = 7; a = 2;',
        other: `int old = x; a = 1; while (a != 2) {} assert(${becomes('x', 'old')} == 7 + old);`,
      },
      'stale-read',
      'other',
    ],
  ])('%s', async (_, parts, kind, entry) => {
    const { findings } = await checkText(pair(parts));
    expect(findings).toMatchObject([{ kind, evidence: { entry, context: { schedule: expect.any(Number) } } }]);
  });
});

test('a race is named, and then a difference proves nothing', async () => {
  const racy = (value) =>
    checkText(
      pair({
        before: 'int *p = calloc(1, 4);',
        argument: 'p',
        own: `*p = ${value}; a = 1;`,
        other: 'y = *(int *)given;',
      }),
    );
  const same = await racy(1);
  const different = await racy(becomes(1, 2));
  expect(same.notes).toMatchObject([{ kind: 'data-race', message: expect.stringMatching(/`main`, line 17/) }]);
  expect([different.verdict, different.reason]).toEqual(['inconclusive', expect.stringMatching(/has a data race/)]);
});

test("what an archive stores to an atomic is no fault of the program's loads, and a fault beside it still is", async () => {
  await execa('gcc', ['-c', file('set.c', 'void set(volatile int *p, int v) { *p = v; }'), '-o', path('set.o')]);
  const check = async (last) => {
    const own = `for (int i = 1; i < 4; i++) { set(&x, i); y += x; } y += *(volatile int *)&x; ${last}`;
    const text = pair({ globals: 'void set(volatile int *, int); int z;', own, other: '' });
    return checkProgram({ ...source(text), prebuilt: [path('set.o')] }, await configuration());
  };
  expect([summary(await check('')), kinds(await check(becomes('z = 1;', '')))]).toEqual([CLEAN, ['lost-store']]);
});

test('the rest of a union may be written back as another thread left it, and no other way', async () => {
  const locked = (work) => `for (int i = 1; i < 4; i++) { pthread_mutex_lock(&m); ${work} pthread_mutex_unlock(&m); }`;
  const check = (rest) =>
    checkText(
      pair({
        globals: 'union { unsigned whole; short half[2]; } u = {0x50005};',
        own: locked(becomes('u.half[0] = i;', `*(volatile unsigned *)&u = ${rest} | i;`)),
        other: locked('u.half[1] += i;'),
      }),
    );
  expect([summary(await check('u.whole & 0xffff0000')), kinds(await check('0x50000')).length]).toEqual([CLEAN, 1]);
});

test('a thread that never ends is checked up to a bound', async () => {
  const { verdict, waivers, notes } = await checkText(
    pair({ other: 'pthread_mutex_lock(&m); while (!x) pthread_cond_wait(&c, &m);', own: '' }),
  );
  expect([verdict, waivers['bounded-run'] > 0, notes.map(({ kind }) => kind)]).toEqual([
    'valid',
    true,
    expect.arrayContaining(['program-fails']),
  ]);
});

test.each([
  ['syscall(SYS_socket, 1, 1, 0);', /system call 41.*`other`, line 16/],
  ['fork();', /`fork`.*--with.*`other`, line 16/],
])('%s does not reach the host', async (other, reason) => {
  expect(await checkText(pair({ other, own: '' }))).toMatchObject({
    verdict: 'inconclusive',
    reason: expect.stringMatching(reason),
  });
});

for (const cc of [
  'aarch64-linux-gnu-gcc',
  'arm-linux-gnueabihf-gcc',
  'clang-22 --target=riscv64-linux-gnu',
  'powerpc-linux-gnu-gcc',
])
  needing(cc)(`threads under ${cc}`, async () => {
    const work = (order) =>
      `for (int i = 0; i < 3; i++) { while (atomic_exchange_explicit(&a, 1, 2)) {} x++; atomic_store_explicit(&a, 0, ${order}); }`;
    const text = (order) => pair({ own: work(order), other: work(3), after: 'assert(x == 6);' });
    expect(summary(await checkText(text(3), { cc }))).toEqual(CLEAN);
    expect(kinds(await checkText(text(becomes(3, 0)), { cc }))).toEqual(['weakened-order']);
  });

needing('g++')('C++ threads share containers and exceptions through the real library', async () => {
  const text = `#include <cassert>
#include <mutex>
#include <stdexcept>
#include <string>
#include <thread>
int main() {
  std::mutex m; std::string log;
  auto work = [&] { try { throw std::runtime_error(std::string(20, 'x')); } catch (std::exception &e) { std::lock_guard held(m); log += e.what(); } };
  std::thread t(work); work(); t.join();
  assert(log.size() == 40);
}`;
  expect(summary(await checkText(text, { language: 'c++' }))).toEqual(CLEAN);
});
