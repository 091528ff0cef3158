#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
// cmm-fuzz: --cc clang-22 --opt -O2 --expect miscompile --kind introduced-store
// cmm-fuzz: --cc gcc --opt -O2 --expect valid
/* Clang hoists the memset out of the loop, and so above the lock. It then races with whoever holds the lock. */
#include <stdatomic.h>
#include <string.h>
int turn;
int table[9];
atomic_int held;
void test(void) {
  for (int round = 0; round < 4; round++) {
    while (atomic_exchange_explicit(&held, 1, memory_order_acquire)) {}
    __atomic_store_n(&turn, 1, __ATOMIC_RELEASE);
    while (__atomic_load_n(&turn, __ATOMIC_ACQUIRE)) {}
    memset(table, 0, sizeof table);
    atomic_store_explicit(&held, 0, memory_order_release);
  }
}

/* The rest exits with 1 if test() is compiled wrongly. While the first thread waits for it, the second
 * sets table[4]. Each hands over to the other by a release and an acquire. */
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
  table[4] = 10;
  __atomic_store_n(&turn, 0, __ATOMIC_SEQ_CST);
  while ((unsigned)__atomic_load_n(&turn, __ATOMIC_SEQ_CST) != 1) sched_yield();
  demo_expect("table[4] at wait 2", (unsigned)table[4], 0);
  __atomic_store_n(&turn, 0, __ATOMIC_SEQ_CST);
  while ((unsigned)__atomic_load_n(&turn, __ATOMIC_SEQ_CST) != 1) sched_yield();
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
