#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <string.h>
int turn;
unsigned long long x[3];
_Atomic long long a;
void test(void) {
  for (unsigned i = 0; i < 4; i++) {
    a *= (unsigned long long)1;
    __atomic_store_n(&turn, 1, __ATOMIC_RELEASE);
    while (__atomic_load_n(&turn, __ATOMIC_ACQUIRE)) {}
    memset(x, 0, sizeof x);
  }
}

/* The rest exits with 1 if test() is compiled wrongly. While the first thread waits for it, the second
 * sets x[0]. Each hands over to the other by a release and an acquire. */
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
  x[0] = 10;
  __atomic_store_n(&turn, 0, __ATOMIC_SEQ_CST);
  while ((unsigned)__atomic_load_n(&turn, __ATOMIC_SEQ_CST) != 1) sched_yield();
  demo_expect("x[0] at wait 2", (unsigned long long)x[0], 0);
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
