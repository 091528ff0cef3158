#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
/* Each helper touches only its argument, and still orders `total`. The Attributor overlooks that, so the update of
 * `total` leaves the critical sections. */
#include <stdatomic.h>
atomic_int held;
int total;
__attribute__((noinline)) void take(atomic_int *lock) {
  while (atomic_exchange_explicit(lock, 1, memory_order_acquire)) {}
}
__attribute__((noinline)) void give(atomic_int *lock) { atomic_store_explicit(lock, 0, memory_order_release); }
void test(void) {
  for (int i = 0; i < 4; i++) {
    take(&held);
    total += 1;
    give(&held);
  }
}

/* The rest exits with 1 if test() is compiled wrongly. Once a round the second thread takes the same
 * lock and replaces total. What it finds there and the last value of total must be those of some
 * interleaving. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static __typeof__(test) *volatile demo_entry = test;

/* Rounds begin and end with a release and an acquire. */
static long demo_begun, demo_ran, demo_ended;
static unsigned long long demo_seen;

/* Waits up to `most` steps, a different number each time. Now and then it lets another thread have the core. */
static void demo_pause(unsigned most) {
  static __thread unsigned state = 1, calls;
  state = state * 1103515245 + 12345;
  for (unsigned steps = (state >> 16) % (most + 1) + 1; steps > 0; steps--) __asm__ volatile("" ::: "memory");
  if (++calls % 4096 == 0) sched_yield();
}

static double demo_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static void *demo_other(void *unused) {
  for (long round = 1;; round++) {
    while (__atomic_load_n(&demo_begun, __ATOMIC_ACQUIRE) != round) demo_pause(0);
    demo_pause(300);
    while ((unsigned)atomic_exchange(&held, 1)) demo_pause(0);
    demo_seen = (unsigned)total;
    total = 14;
    atomic_store(&held, 0);
    __atomic_store_n(&demo_ended, round, __ATOMIC_RELEASE);
  }
  return unused;
}

/* An argument gives the seconds to keep trying. */
int main(int argc, char **argv) {
  const double until = demo_now() + (argc > 1 ? atof(argv[1]) : 5);
  pthread_t other;
  const unsigned first0 = (unsigned)total;
  const unsigned first1 = (unsigned)held;
  if (pthread_create(&other, 0, demo_other, 0)) return 2;
  long round = 1;
  for (; round % 64 || demo_now() < until; round++) {
    total = first0;
    held = first1;
    demo_seen = 0;
    __atomic_store_n(&demo_begun, round, __ATOMIC_RELEASE);
    demo_pause(1 << round % 12);
    demo_entry();
    __atomic_store_n(&demo_ran, round, __ATOMIC_RELAXED);
    while (__atomic_load_n(&demo_ended, __ATOMIC_ACQUIRE) != round) demo_pause(0);
    unsigned long long end = (unsigned)total;
    if (!((demo_seen == 0 && end == 18) || (demo_seen == 1 && end == 17) || (demo_seen == 2 && end == 16) || (demo_seen == 3 && end == 15) || (demo_seen == 4 && end == 14))) {
      printf("FAIL: total in the second thread and total at the end: expected 0 and 18, or 1 and 17, or 2 and 16, or 3 and 15, or 4 and 14; saw %llu and %llu\n", demo_seen, end);
      return 1;
    }
  }
  printf("ok: saw only what was expected, in %ld rounds\n", round - 1);
  return 0;
}
