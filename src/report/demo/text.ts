import type { Source } from '../../compiler/source.js';
import { hasPlace } from '../../trace/events.js';
import { wrap } from '../diagnostic.js';
import type { Plan, Setting } from './plan.js';

export const DEMO_SECONDS = 5;

/** Statements that save the objects that a round touches, and that put them back before the next. */
function resetting({ quiet }: Setting): { saved: string[]; save: string[]; restore: string[] } {
  const { memory } = quiet.execution.recorder;
  const touched = [...quiet.reference.events, ...quiet.subject.events]
    .filter(hasPlace)
    .filter(({ kind }) => kind !== 'lock' && kind !== 'unlock');
  const objects = [...new Set(touched.map(({ object }) => object))].filter((name) => memory.space.named(name));
  // Taking the address of a static scalar would change what the optimiser knows about it.
  const copy = (name: string, to: string, from: string): string =>
    memory.named(name)?.slots?.[0]?.path === ''
      ? `${to} = ${from};`
      : `__builtin_memcpy((void *)&${to}, (void *)&${from}, sizeof ${to});`;
  const initial = quiet.context.initial.map(({ object, offset, size, value }) => {
    const given = value.startsWith('&') ? `(unsigned long long)((char *)${value})` : `${value}ull`;
    return `__builtin_memcpy((char *)&${object} + ${offset}, &(unsigned long long[2]){${given}}, ${size});`;
  });
  return {
    saved: objects.map((name) => `static __typeof__(${name}) demo_saved_${name};`),
    save: [...initial, ...objects.map((name) => copy(name, `demo_saved_${name}`, name))],
    restore: objects.map((name) => copy(name, name, `demo_saved_${name}`)),
  };
}

export function demoText(source: Source, setting: Setting, plan: Plan): string {
  const { saved, save, restore } = resetting(setting);
  const at = (depth: number, lines: readonly string[]): string =>
    lines.map((line) => ' '.repeat(depth) + line).join('\n');
  return `${source.text.trimEnd()}

/* The rest runs ${setting.observer.entry.name}() beside a second thread, round after round.
${wrap(plan.idea.replaceAll('`', ''), ' * ').join('\n')}
 * Rounds begin and end with a release and an acquire, so there is no data race. */
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <time.h>

static long demo_begun, demo_ran, demo_ended;
static unsigned long long demo_seen;
static void (*volatile demo_entry)(void) = (void (*)(void))${setting.observer.entry.name};
${saved.join('\n')}

/* Waits up to \`most\` steps, a different number each time. Now and then it lets another thread have the core. */
static void demo_pause(unsigned most) {
  static _Thread_local unsigned state = 1, calls;
  state = state * 1103515245 + 12345;
  for (unsigned steps = (state >> 16) % (most + 1) + 1; steps > 0; steps--) __asm__ volatile("" ::: "memory");
  if (++calls % 4096 == 0) sched_yield();
}

static inline int demo_running(void) {
  return __atomic_load_n(&demo_ran, __ATOMIC_RELAXED) != __atomic_load_n(&demo_begun, __ATOMIC_RELAXED);
}

static void *demo_other(void *unused) {
  for (long round = 1;; round++) {
    while (__atomic_load_n(&demo_begun, __ATOMIC_ACQUIRE) != round) demo_pause(0);
    demo_pause(300);
${at(4, plan.other)}
    __atomic_store_n(&demo_ended, round, __ATOMIC_RELEASE);
  }
  return unused;
}

int main(void) {
  pthread_t other;
${at(2, save)}
  if (pthread_create(&other, 0, demo_other, 0)) return 2;
  long round = 1;
  for (time_t end = time(0) + ${DEMO_SECONDS}; time(0) < end; round++) {
${at(4, restore)}
    __atomic_store_n(&demo_begun, round, __ATOMIC_RELEASE);
    demo_pause(1 << round % 12);
    demo_entry();
    __atomic_store_n(&demo_ran, round, __ATOMIC_RELAXED);
    while (__atomic_load_n(&demo_ended, __ATOMIC_ACQUIRE) != round) demo_pause(0);
    if (${plan.wrong}) {
      printf("FAIL in round %ld: %s\\n", round, ${JSON.stringify(plan.complaint)});
      return 1;
    }
  }
  printf("ok after %ld rounds\\n", round - 1);
  return 0;
}
`;
}
