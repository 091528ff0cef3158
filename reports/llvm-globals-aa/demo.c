#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
// cmm-fuzz: --cc clang-22 --opt -O2 --expect miscompile --kind stale-read
// cmm-fuzz: --cc clang-22 --opt -O0 --expect valid
/* Clang sees that the helper never names the static counter, and keeps its value in a register across the call. But
 * the helper releases and then acquires, and in between another thread may run test and add to it. */
#include <stdatomic.h>
static int counter;
int first;
atomic_int turn;
__attribute__((noinline)) void yield(void) {
  turn = 1;
  while (turn) {}
}
void test(void) {
  first = counter;
  yield();
  counter++;
}

/* The rest exits with 1 if test() is compiled wrongly. While the first thread waits for it, the second
 * sets counter. Each hands over to the other by a release and an acquire. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static __typeof__(test) *volatile demo_entry = test;

static void demo_expect(const char *what, unsigned long long saw, unsigned long long expected) {
  printf("%s: %s: expected %llu, saw %llu\n", saw == expected ? "ok" : "FAIL", what, expected, saw);
  if (saw != expected) exit(1);
}

static void *demo_other(void *unused) {
  while ((unsigned)atomic_load(&turn) != 1) sched_yield();
  counter = 2;
  atomic_store(&turn, 0);
  return unused;
}

int main(void) {
  pthread_t other;
  alarm(30);
  if (pthread_create(&other, 0, demo_other, 0)) return 2;
  demo_entry();
  pthread_join(other, 0);
  demo_expect("counter at the end", (unsigned)counter, 3);
  return 0;
}
