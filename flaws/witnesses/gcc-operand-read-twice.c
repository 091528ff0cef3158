#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
int x;
int w;
unsigned a;
void test(void) {
  unsigned r = 0;
  r = __atomic_add_fetch(&a, x, __ATOMIC_SEQ_CST);
  w = r;
}

/* The rest exits with 1 if test() is compiled wrongly. The second thread waits for the release of a,
 * after which the first leaves x alone, and writes it. */
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static __typeof__(test) *volatile demo_entry = test;

static void demo_expect(const char *what, unsigned long long saw, unsigned long long expected) {
  if (saw == expected) return;
  printf("FAIL: %s: expected %llu, saw %llu\n", what, expected, saw);
  exit(1);
}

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

static int demo_running(void) {
  return __atomic_load_n(&demo_ran, __ATOMIC_RELAXED) != __atomic_load_n(&demo_begun, __ATOMIC_RELAXED);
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
    do {
      if ((unsigned)__atomic_load_n(&a, __ATOMIC_SEQ_CST) != 1) continue;
      x = 0xffffffffu;
      demo_seen = 1;
      break;
    } while (demo_running());
    __atomic_store_n(&demo_ended, round, __ATOMIC_RELEASE);
  }
  return unused;
}

/* An argument gives the seconds to keep trying. */
int main(int argc, char **argv) {
  const double until = demo_now() + (argc > 1 ? atof(argv[1]) : 5);
  pthread_t other;
  x = 1;
  const unsigned first0 = (unsigned)w;
  const unsigned first1 = (unsigned)x;
  const unsigned first2 = (unsigned)a;
  if (pthread_create(&other, 0, demo_other, 0)) return 2;
  long round = 1;
  for (; round % 64 || demo_now() < until; round++) {
    w = first0;
    x = first1;
    a = first2;
    demo_seen = 0;
    __atomic_store_n(&demo_begun, round, __ATOMIC_RELEASE);
    demo_pause(1 << round % 12);
    demo_entry();
    __atomic_store_n(&demo_ran, round, __ATOMIC_RELAXED);
    while (__atomic_load_n(&demo_ended, __ATOMIC_ACQUIRE) != round) demo_pause(0);
    if (demo_seen) demo_expect("w at the end", (unsigned)w, 1);
  }
  printf("ok: saw only what was expected, in %ld rounds\n", round - 1);
  return 0;
}
