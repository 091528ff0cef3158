// Faults that a waiver or a bound could hide, each beside the code that is right. `npm run bench:escapes` plants many more.
import { expect, test } from 'vitest';
import { INSTRUCTION_SETS } from '../../bench/escapes/instruction-sets.js';
import { Planting } from '../../bench/escapes/plant.js';
import { readSource } from '../../src/reading/sources.js';
import { packagePath } from '../../src/support/package-root.js';
import { becomes, checkText, configuration, kinds, needing } from '../support/tools.js';

const PRELUDE = '#include <pthread.h>\n#include <stdatomic.h>\n#include <stdlib.h>\n';
const ACQUIRE = 'memory_order_acquire';
const BARRIER = '__asm__ volatile("" ::: "memory");';

/** `main` starts `other` with `argument` after `before`, and does `own` until it joins. */
const threads = ({ globals = '', before = '', argument = '0', other, own = '' }) => `${globals}
static void *other(void *given) { ${other} return 0; }
int main(void) { pthread_t t; ${before} pthread_create(&t, 0, other, ${argument}); ${own} return pthread_join(t, 0); }`;

const JOB = 'struct job { atomic_int go, done; long question, answer; }; long answer;';
const onStack = (own) =>
  threads({
    globals: JOB,
    before: 'struct job job = {0};',
    argument: '&job',
    other: 'struct job *job = given; while (!job->go) {} job->answer = 42; job->done = 1;',
    own,
  });
const WAIT = `while (!atomic_load_explicit(&job.done, ${ACQUIRE})) {}`;

/** Each has a program with a hole, the source's code for it, a legal change, a fault, and its kind. */
const CASES = {
  'an exchange is split, in a lock that two threads take': [
    (take) =>
      threads({
        globals: `atomic_int busy; int uses; static void use(void) { int was; do { ${take} } while (was); uses++; busy = 0; }`,
        other: 'use();',
        own: 'use();',
      }),
    'was = atomic_exchange(&busy, 1);',
    'was = atomic_exchange(&busy, 1);',
    'was = busy; busy = 1;',
    'torn-atomic',
  ],
  'a store of 0 to fresh memory is lost': [
    (clear) =>
      threads({
        globals: JOB,
        before: `struct job *job = malloc(sizeof *job); ${clear}`,
        argument: 'job',
        other: 'answer = ((struct job *)given)->question + 1;',
      }),
    'job->question = 0; job->answer = 5;',
    'job->answer = 5; job->question = 0;',
    'job->answer = 5;',
    'lost-store',
  ],
  "a load of a thread's own stack rises above an acquire": [
    (receive) => onStack(`job.go = 1; long seen; ${receive} answer = seen;`),
    `${WAIT} seen = job.answer;`,
    `do { seen = job.answer; __asm__ volatile("" :: "r"(seen)); } while (!atomic_load_explicit(&job.done, ${ACQUIRE})); seen = job.answer;`,
    `do { seen = job.answer; __asm__ volatile("" : "+r"(seen)); } while (!atomic_load_explicit(&job.done, ${ACQUIRE}));`,
    'wrong-value',
  ],
  "a release on a thread's own stack is lost": [
    (send) => onStack(`${send} ${WAIT}`),
    'atomic_store_explicit(&job.go, 7, memory_order_release);',
    'job.go = 7;',
    '',
    'lost-sync',
  ],
  'an object is not published, and so no context can end the wait on it': [
    (publish) =>
      `${JOB} struct job *_Atomic queue; void test(void) { struct job job = {0}; ${publish} ${WAIT} queue = 0; }`,
    'queue = &job;',
    `queue = &job; ${BARRIER}`,
    '',
    'lost-sync',
  ],
  'a store is lost in a program whose threads also use a volatile object': [
    (store) =>
      threads({
        globals: 'volatile int progress; long data, seen;',
        other: 'progress = 2;',
        own: `pthread_join(t, 0); pthread_create(&t, 0, other, 0); ${store}`,
      }),
    'data = 3;',
    'data = 3;',
    '',
    'lost-store',
    { cc: 'clang-22' },
  ],
  'a store is lost after more steps than a usual run has': [
    (store) =>
      threads({
        globals: 'atomic_int warm; int late;',
        other: 'for (int i = 0; i < 32000; i++) warm++;',
        own: `pthread_join(t, 0); ${store} return 0;`,
      }),
    'late = 1;',
    'late = 1;',
    '',
    'lost-store',
    { contexts: 1 },
  ],
  'a barrier is lost before a call of unknown code': [
    (fence) => `void destroy(int *); void drop(atomic_int *count, int *data) {
      if (atomic_fetch_sub_explicit(count, 1, memory_order_release) == 1) { ${fence} destroy(data); } }`,
    `atomic_thread_fence(${ACQUIRE});`,
    'atomic_thread_fence(memory_order_seq_cst);',
    '',
    'weakened-order',
    { cc: 'aarch64-linux-gnu-gcc' },
  ],
};

for (const [name, [program, source, legal, fault, kind, settings = {}]] of Object.entries(CASES))
  needing(settings.cc ?? 'gcc')(name, async () => {
    const check = (made) => checkText(PRELUDE + program(becomes(source, made)), settings);
    const right = await check(legal);
    expect([right.verdict, right.reason, right.findings[0]?.message]).toEqual(['valid', undefined, undefined]);
    const wrong = await check(fault);
    expect([wrong.reason, kinds(wrong)]).toEqual([undefined, [kind]]);
  });

const { gcc } = INSTRUCTION_SETS.aarch64.compilers;

needing(gcc)('every fault that is planted in the assembly of a job on a stack is caught', async () => {
  const program = readSource(packagePath('bench/escapes/programs/stack/job.c'));
  const planting = new Planting(INSTRUCTION_SETS.aarch64, program, await configuration(gcc));
  const planted = [];
  for (const mutant of await planting.mutants()) planted.push(await planting.plant(mutant));
  expect(new Set(planted.map(({ fault }) => fault)).size).toBeGreaterThanOrEqual(6);
  expect(planted.filter(({ fate }) => fate !== 'caught')).toEqual([]);
});

test('a loop that starts new threads in each round is checked up to a bound', async () => {
  const text = (body) => `#include <pthread.h>
int x; void *other(void *given) { ${becomes('x++;', body)} return 0; }
int main(void) { for (;;) { pthread_t t; pthread_create(&t, 0, other, 0); pthread_join(t, 0); } }`;
  const right = await checkText(text('x++;'), { contexts: 1 });
  expect([right.verdict, right.waivers['bounded-run']]).toEqual(['valid', 1]);
  expect((await checkText(text('x += 2;'), { contexts: 1 })).verdict).toBe('miscompile');
});
