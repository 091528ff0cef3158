import { describe, expect, test } from 'vitest';
import { checkBatch } from '../../src/judge/batch.js';
import { PREFIX_MARK, sourceOf } from '../../src/judge/batchable.js';
import { checkProgram, withBuilds } from '../../src/judge/check.js';
import { findEntries } from '../../src/judge/entries.js';
import { explorationOf } from '../../src/judge/contexts.js';
import { Examiner } from '../../src/judge/examiner.js';
import { isRaceFree } from '../../src/context/race-freedom.js';
import { Values } from '../../src/context/values.js';
import { generator, seeds } from '../support/programs.js';
import { Random } from '../../src/support/random.js';
import { overlaps } from '../../src/trace/ranges.js';
import { replay } from '../../src/context/replay.js';
import { checkText, configuration, kinds, needing, source } from '../support/tools.js';

/** The reference is built without optimisation, so this stands in for a compiler that makes `wrong` of `right`. */
const miscompiled = (declarations, right, wrong) => `#include <pthread.h>
#include <stdatomic.h>
#define LOCK pthread_mutex_lock(&m)
#define UNLOCK pthread_mutex_unlock(&m)
pthread_mutex_t m; atomic_int a; ${declarations}
void test(void) {
#ifndef __OPTIMIZE__
  ${right}
#else
  ${wrong}
#endif
}`;

describe('faults that one execution cannot show', () => {
  test('a value kept across a lock is a stale read, told in words', async () => {
    const text = miscompiled(
      'int x, y, z;',
      'LOCK; y = x; UNLOCK; LOCK; z = x; UNLOCK;',
      'LOCK; int r = y = x; UNLOCK; LOCK; z = r; UNLOCK;',
    );
    const { findings } = await checkText(text);
    expect(findings).toMatchObject([{ kind: 'stale-read', location: 'x' }]);
    expect(findings[0].evidence.story).toEqual([
      expect.stringMatching(/^Just before line 8 another thread takes the lock m and sets x to /),
    ]);
    expect((await checkText(text, { contexts: 0 })).verdict).toBe('valid');
  });

  test.each([
    [
      'a dropped read whose value is never used',
      'int x, y;',
      'LOCK; y = x & 0 * y; UNLOCK; int r = x; y = r - r;',
      'LOCK; y = 0; UNLOCK;',
      [],
    ],
    [
      'a reload after the unlock',
      'int x, y;',
      'LOCK; int r = x; UNLOCK; y = r;',
      'LOCK; (void)*(volatile int *)&x; UNLOCK; y = x;',
      ['wrong-value'],
    ],
    [
      'an unused load after the unlock',
      'int x, y;',
      'LOCK; y = x; UNLOCK;',
      'LOCK; y = x; UNLOCK; (void)*(volatile int *)&x;',
      [],
    ],
    [
      'a store on a path that needs one constant',
      'int x, y, z;',
      'if (x == 31337) y = 1;',
      'if (x == 31337) y = z = 1;',
      ['introduced-store'],
    ],
    [
      'a compare-and-swap that is never retried',
      '',
      'int e = a; while (!atomic_compare_exchange_strong(&a, &e, e + 1));',
      'int e = a; atomic_compare_exchange_strong(&a, &e, e + 1);',
      ['lost-sync'],
    ],
    ...[
      [11, []],
      [10, ['lost-sync']],
    ].map(([rounds, expected]) => [
      `an atomic load and store as one instruction, then ${rounds} of 11 compares`,
      '',
      'int e = 0; atomic_store_explicit(&a, atomic_load_explicit(&a, 0) + 1u, 0); for (int i = 0; i < 11; i++) atomic_compare_exchange_strong(&a, &e, 1);',
      `int e = 0; __asm__ volatile("incl %0" : "+m"(a)); for (int i = 0; i < ${rounds}; i++) atomic_compare_exchange_strong(&a, &e, 1);`,
      expected,
    ]),
    ...[
      ['an update that a stale value skips, before a load and a store', 'r', 'atomic_exchange(&a, 1);', ['stale-read']],
      [
        'an update that is split, on a path that needs another value',
        'x',
        'r = a; atomic_store_explicit(&a, 1, memory_order_relaxed);',
        ['torn-atomic'],
      ],
    ].map(([title, condition, update, expected]) => {
      const after = 'y = a; atomic_store_explicit(&a, 1, memory_order_relaxed);';
      return [
        title,
        'int x, y, z;',
        `LOCK; z = x; UNLOCK; LOCK; if (x > z) atomic_exchange(&a, 1); ${after} UNLOCK;`,
        `LOCK; int r = z = x; UNLOCK; LOCK; if (${condition} > z) { ${update} } ${after} UNLOCK;`,
        expected,
      ];
    }),
    ['a spin loop, which another thread ends', 'int y;', 'while (!a); y = 1;', 'while (!a); y = 1;', []],
    ['a load hoisted out of a spin loop', 'int y;', 'while (!a); y = 1;', 'if (!a) for (;;); y = 1;', ['lost-sync']],
    [
      'a constant, which nobody changes',
      'const int k = 3; int y;',
      'LOCK; y = *(const volatile int *)&k; UNLOCK;',
      'LOCK; y = 3; UNLOCK;',
      [],
    ],
    [
      'a static, which holds only what the program stores',
      'static int s = 1; int y;',
      'y = s < 3; s = 2;',
      'y = 1; *(volatile int *)&s = 2;',
      [],
    ],
    ...[
      ['overwritten at once', 's = 1;', []],
      ['overwritten after a release alone', 's = 1; atomic_store_explicit(&a, 1, memory_order_release);', []],
      ['left between two critical sections', 's = 1; UNLOCK; LOCK;', ['stale-read']],
    ].map(([title, first, expected]) => {
      const before = `LOCK; y = s; ${first} s = 2; UNLOCK;`;
      return [
        `a static kept across a lock, whose only other value is ${title}`,
        'static int s; int y, z;',
        `${before} LOCK; z = s; UNLOCK;`,
        `${before} LOCK; z = 2; UNLOCK;`,
        expected,
      ];
    }),
    ...[
      ['overwritten at once', 'p = &s;', []],
      ['left between two critical sections', 'p = &s; UNLOCK; LOCK;', ['stale-read']],
    ].map(([title, first, expected]) => {
      const before = `LOCK; s++; ${first} p = &x; UNLOCK;`;
      return [
        `a pointer kept across a lock, whose only other value is the address of a static, ${title}`,
        'static int s; int x, y, *p = &x;',
        `${before} LOCK; y = p == &s; UNLOCK;`,
        `${before} LOCK; y = 0; UNLOCK;`,
        expected,
      ];
    }),
    ['undefined behaviour under other values', 'int x, y;', 'int r = x + 1; y = r > x;', 'y = 1;', []],
    [
      'an index that other values put out of bounds',
      'int i, t[4], u[9] = {5, 6}, y;',
      'int *p = t; y = p[i & 15];',
      'y = t[i & 3];',
      [],
    ],
  ])('%s', async (_, declarations, right, wrong, expected) => {
    const result = await checkText(miscompiled(declarations, right, wrong), { contexts: 24 });
    expect([result.reason, kinds(result)]).toEqual([undefined, expected]);
  });

  // A flag has one other value, so both places where it is read would be given the same one.
  test.each([
    ['above the lock', 'LOCK; y = b; UNLOCK;', 'int r = b; LOCK; y = r; UNLOCK;', 'miscompile'],
    ['below the unlock', 'LOCK; int r = b; UNLOCK; y = r;', 'LOCK; UNLOCK; y = b;', 'miscompile'],
    ['below the lock', 'int r = b; LOCK; y = r; UNLOCK;', 'LOCK; y = b; UNLOCK;', 'valid'],
    ['above the unlock', 'LOCK; UNLOCK; y = b;', 'LOCK; int r = b; UNLOCK; y = r;', 'valid'],
  ])('aimed contexts alone judge the load of a flag that moves %s', async (_, right, wrong, verdict) => {
    expect((await checkText(miscompiled('_Bool b; int y;', right, wrong), { contexts: 1 })).verdict).toBe(verdict);
  });
});

/** Whether `write`, made at the event after `at`, is ordered with each plain access of this thread. From the definitions. */
function happensApart(events, at, write) {
  const has = (event, ...orders) => [...orders, 'acq_rel', 'seq_cst'].includes(event.order);
  const sends = (e) => e.kind === 'unlock' || e.kind === 'rmw' || (e.kind === 'store' && e.order);
  const receives = (e) => e.kind === 'lock' || e.kind === 'rmw' || (e.kind === 'load' && e.order);
  const fenced = (from, to, ...orders) => events.slice(from, to).some((e) => e.kind === 'fence' && has(e, ...orders));
  const plain = [...events.keys()].filter(
    (i) => ['load', 'store'].includes(events[i].kind) && !events[i].order && overlaps(events[i], write),
  );
  const before = plain.findLast((i) => i < at);
  const after = plain.find((i) => i > at);
  const release =
    before === undefined
      ? -1
      : events.findIndex(
          (e, i) =>
            i > before && sends(e) && (e.kind === 'unlock' || has(e, 'release') || fenced(before, i, 'release')),
        );
  const acquire =
    after === undefined
      ? Infinity
      : events.findLastIndex(
          (e, i) =>
            i < after &&
            receives(e) &&
            (e.kind === 'lock' || has(e, 'acquire') || fenced(i, after, 'acquire', 'consume')),
        );
  return (before === undefined || (release >= 0 && release <= at + 1)) && acquire >= at + 1 && release < acquire;
}

const racy = ({ events }) =>
  events.some((event, at) => event.kind === 'other' && !event.writes.every((write) => happensApart(events, at, write)));

test('drawn contexts are race-free, and a racy one never gives a finding', async () => {
  const counts = { drawn: 0, racy: 0, diverged: 0 };
  for (const seed of [2, 3, 5, 6, 8, 9, 12, 13]) {
    const text = generator(1).text(seed);
    await withBuilds(source(text), await configuration(), { generated: true }, (builds) => {
      const values = new Values(text);
      const examiner = new Examiner(builds, findEntries(builds, source(text))[0], values, {});
      const observations = [
        ...explorationOf(examiner, { prefix: '', lineOffset: 0, values }, { contexts: 16 }).observations(),
      ];
      for (const { outcome, context, reference } of observations.filter((one) => one.outcome)) {
        expect(outcome.kind).toBe('agreed');
        if (context.steps.length > 0) counts.drawn++;
        if (context.steps.length > 0 && !racy(reference)) expect(isRaceFree(reference)).toBe(true);
      }

      // Now write anywhere at any time. The builds often differ then, and that must not count.
      const random = new Random(`races ${seed}`);
      const { reference, execution } = observations[0];
      const targets = reference.events.filter(
        (event) => event.kind === 'load' && !event.order && /^g/.test(event.object),
      );
      for (let i = 0; i < 60; i++) {
        const { object, offset, size } = random.pick(targets);
        const steps = [
          {
            at: random.between(0, execution.recorder.anchors.length - 1),
            writes: [{ object, offset, size, value: `0x${random.between(0, 1)}` }],
          },
        ];
        const observation = examiner.observe(() => replay({ initial: [], steps }));
        if (observation.reason === 'data-race') counts.diverged++;
        if (observation.reason || !racy(observation.reference)) continue;
        counts.racy++;
        expect([observation.outcome.kind, isRaceFree(observation.reference)]).toEqual(['agreed', false]);
      }
    });
  }
  expect(Math.min(...Object.values(counts))).toBeGreaterThan(5);
});

for (const [cc, opt] of [
  ['gcc', '-O2 -fallow-store-data-races'],
  ['clang-22', '-O2'],
]) {
  needing(cc)(`${cc} ${opt}: a batch gives the verdicts that its programs get alone`, async () => {
    const programs = Array.from({ length: 10 }, (_, i) => ({
      name: 'seed',
      language: 'c',
      template: generator(1).text(9 + i, { prefix: PREFIX_MARK }),
    }));
    const own = await configuration(cc, opt);
    const brief = (result) => [result.verdict, kinds(result), result.contexts, result.events];
    const [together] = await checkBatch(programs, [own], { confirm: false });
    const alone = [];
    for (const program of programs) alone.push(await checkProgram(sourceOf(program), own, { generated: true }));
    expect(together.map(brief)).toEqual(alone.map(brief));
    expect(new Set(alone.map(({ verdict }) => verdict))).toEqual(new Set(['valid', 'miscompile']));
  });
}

const MISCOMPILED_FOR_SIZE = {
  name: 'planted',
  language: 'c',
  template: `int @x, @y, @flag;
void @test(void) {
  int first = @x;
  __atomic_fetch_add(&@flag, 1, __ATOMIC_ACQ_REL);
  __atomic_fetch_add(&@flag, 1, __ATOMIC_ACQ_REL);
#ifdef __OPTIMIZE_SIZE__
  @y = 2 * first;
#else
  @y = first + @x;
#endif
}
`,
};

for (const cc of ['gcc', 'clang-22'])
  needing(cc)(`${cc}: flags that share the runs of a reference get the results that each gets by itself`, async () => {
    const programs = [...seeds(1, 5).map((seed) => generator(2).program(seed)), MISCOMPILED_FOR_SIZE];
    const configurations = await Promise.all(['-O2', '-O1 -fPIC', '-Os'].map((opt) => configuration(cc, opt)));
    const shared = await checkBatch(programs, configurations, { confirm: false });
    for (const [i, own] of configurations.entries())
      expect(shared[i]).toEqual((await checkBatch(programs, [own], { confirm: false }))[0]);
    expect(shared.map((row) => kinds(row.at(-1)))).toEqual([[], [], ['stale-read']]);
  });
