#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <stdatomic.h>
int turn;
int x;
int w;
static int v;
_Bool u;
_Atomic _Bool a;
_Atomic unsigned long long b;
void f(void) {
  if (x) {
    atomic_fetch_xor_explicit(&b, w + 1u, memory_order_acq_rel);
    u ^= x;
  }
  (void)atomic_load_explicit(&a, memory_order_acquire);
  __atomic_store_n(&turn, 1, __ATOMIC_RELEASE);
  while (__atomic_load_n(&turn, __ATOMIC_ACQUIRE)) {}
}
void test(void) {
  for (unsigned i = 0; i < 4; i++) {
    v = v ^ 1;
    f();
  }
}

/* The rest exits with 1 if test() is compiled wrongly. While the first thread waits for it, the second
 * sets v. Each hands over to the other by a release and an acquire. */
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
  v = 0;
  __atomic_store_n(&turn, 0, __ATOMIC_SEQ_CST);
  while ((unsigned)__atomic_load_n(&turn, __ATOMIC_SEQ_CST) != 1) sched_yield();
  demo_expect("v at wait 2", (unsigned)v, 1);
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
