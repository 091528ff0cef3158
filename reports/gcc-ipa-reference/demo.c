#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
// cmm-fuzz: --cc gcc --opt -O2 --expect miscompile --kind lost-store
// cmm-fuzz: --cc gcc --opt "-O2 -fno-ipa-reference" --expect valid
/* gcc sees that the lock helpers never name the static counter, and concludes that no call to them can read or
 * write it. But they synchronise, and another thread may run test too: the first critical section must publish its
 * store. */
#include <stdatomic.h>
int turn;
atomic_int held;
__attribute__((noinline)) void take(atomic_int *l) {
  while (atomic_exchange_explicit(l, 1, memory_order_acquire)) {}
}
__attribute__((noinline)) void give(atomic_int *l) { atomic_store_explicit(l, 0, memory_order_release); __atomic_store_n(&turn, 1, __ATOMIC_RELEASE); while (__atomic_load_n(&turn, __ATOMIC_ACQUIRE)) {} }
static int counter;
void test(void) {
  take(&held);
  counter += 1;
  give(&held);
  take(&held);
  counter += 2;
  give(&held);
}

/* The rest exits with 1 if test() is compiled wrongly. While the first thread waits for it, the second
 * looks at the shared data. Each hands over to the other by a release and an acquire. */
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static __typeof__(test) *volatile demo_entry = test;

static void demo_expect(const char *what, unsigned long long saw, unsigned long long expected) {
  printf("%s: %s: expected %llu, saw %llu\n", saw == expected ? "ok" : "FAIL", what, expected, saw);
  if (saw != expected) exit(1);
}

static void *demo_other(void *unused) {
  while ((unsigned)__atomic_load_n(&turn, __ATOMIC_SEQ_CST) != 1) sched_yield();
  demo_expect("counter at wait 1", (unsigned)counter, 1);
  __atomic_store_n(&turn, 0, __ATOMIC_SEQ_CST);
  while ((unsigned)__atomic_load_n(&turn, __ATOMIC_SEQ_CST) != 1) sched_yield();
  __atomic_store_n(&turn, 0, __ATOMIC_SEQ_CST);
  return unused;
}

int main(void) {
  pthread_t other;
  alarm(30);
  if (pthread_create(&other, 0, demo_other, 0)) return 2;
  demo_entry();
  pthread_join(other, 0);
  return 0;
}
