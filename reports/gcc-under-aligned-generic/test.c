/* { dg-do run } */
/* { dg-options "-O2" } */
/* { dg-require-effective-target pthread } */
/* { dg-additional-options "-pthread" } */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
// cmm-fuzz: --cc gcc --opt -O2 --expect miscompile --kind torn-atomic
// cmm-fuzz: --cc clang-19 --opt -O2 --expect valid
/* The pair needs an alignment of 4, and here it lies across two cache lines. gcc stores it with one `movq` all the same. */
struct pair { unsigned first, second; };
struct { unsigned before[15]; struct pair both; } shared __attribute__((aligned(64)));
void test(void) {
  struct pair ones = {1, 1};
  __atomic_store(&shared.both, &ones, __ATOMIC_RELAXED);
}

/* The rest exits with 1 if test() is compiled wrongly. The second thread keeps storing a value of its
 * own in shared.both.first and its neighbour, and loading them. It must get all of that value, or all
 * of one that the first thread stores. */
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static __typeof__(test) *volatile demo_entry = test;

static void demo_fail(const char *what, const char *expected, unsigned long long saw) {
  printf("FAIL: %s: expected %s, saw %llu\n", what, expected, saw);
  exit(1);
}

/* Rounds begin and end with a release and an acquire. */
static long demo_begun, demo_ran, demo_ended;
static unsigned long long demo_seen;
static unsigned demo_first0;
static unsigned demo_first1;

/* In a forced round, the second thread ends its turn when it has to wait. It goes on once the first is done. */
static sem_t demo_first, demo_second;
static __thread int demo_has_turn;

static void demo_give_way(void) {
  if (!demo_has_turn) return;
  demo_has_turn = 0;
  sem_post(&demo_first);
  sem_wait(&demo_second);
}

/* Waits up to `most` steps, a different number each time. Now and then it lets another thread have the core. */
static void demo_pause(unsigned most) {
  static __thread unsigned state = 1, calls;
  demo_give_way();
  state = state * 1103515245 + 12345;
  for (unsigned steps = (state >> 16) % (most + 1) + 1; steps > 0; steps--) __asm__ volatile("" ::: "memory");
  if (++calls % 4096 == 0) sched_yield();
}

static int demo_running(void) {
  static __thread int calls;
  if (calls++) demo_give_way();
  return __atomic_load_n(&demo_ran, __ATOMIC_RELAXED) != __atomic_load_n(&demo_begun, __ATOMIC_RELAXED);
}

static void demo_reset(void) {
  shared.both.first = demo_first0;
  shared.both.second = demo_first1;
  demo_seen = 0;
}

/* What the second thread does in one round. */
static void demo_act(void) {
  struct bytes { char all[8]; } *atomic = (struct bytes *)((char *)&shared + 60);
  union { unsigned long long bits; struct bytes bytes; } own = {(unsigned long long)0x5a5a5a5a5a5a5a5aull}, found;
  while (demo_running()) {
    __atomic_store(atomic, &own.bytes, __ATOMIC_RELAXED);
    demo_pause(8);
    __atomic_load(atomic, &found.bytes, __ATOMIC_RELAXED);
    if (found.bits != own.bits && found.bits != 0x100000001ull)
      demo_fail("shared", "a value that was stored", found.bits);
  }
}

static int demo_check(void) {
  return 0;
}

static int demo_forced_rounds(void) { return 0; }

static double demo_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static void *demo_other(void *unused) {
  for (long round = 1;; round++) {
    while (__atomic_load_n(&demo_begun, __ATOMIC_ACQUIRE) != round) demo_pause(0);
    demo_pause(300);
    demo_act();
    __atomic_store_n(&demo_ended, round, __ATOMIC_RELEASE);
  }
  return unused;
}

/* After the forced rounds, both threads run freely. An argument gives the seconds to keep trying. */
int main(int argc, char **argv) {
  const double until = demo_now() + (argc > 1 ? atof(argv[1]) : 5);
  pthread_t other;
  demo_first0 = (unsigned)shared.both.first;
  demo_first1 = (unsigned)shared.both.second;
  if (demo_forced_rounds()) return 1;
  if (pthread_create(&other, 0, demo_other, 0)) return 2;
  long round = 1;
  for (; round % 64 || demo_now() < until; round++) {
    demo_reset();
    __atomic_store_n(&demo_begun, round, __ATOMIC_RELEASE);
    demo_pause(1 << round % 12);
    demo_entry();
    __atomic_store_n(&demo_ran, round, __ATOMIC_RELAXED);
    while (__atomic_load_n(&demo_ended, __ATOMIC_ACQUIRE) != round) demo_pause(0);
    if (demo_check()) return 1;
  }
  printf("ok: saw only what was expected, in %ld rounds\n", round - 1);
  return 0;
}
