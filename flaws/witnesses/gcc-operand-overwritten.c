#include <stdatomic.h>
_Atomic unsigned short a;
void test(void) {
  unsigned short r = 0;
  r = atomic_fetch_and_explicit(&a, 1, memory_order_acquire);
  for (unsigned i = 0; i < 4; i++)
    r = atomic_fetch_or_explicit(&a, r, memory_order_relaxed);
}

/* The rest exits with 1 if test() is compiled wrongly. One thread is enough to get a wrong value. */
#include <stdio.h>
#include <stdlib.h>

static __typeof__(test) *volatile demo_entry = test;

static void demo_expect(const char *what, unsigned long long saw, unsigned long long expected) {
  printf("%s: %s: expected %llu, saw %llu\n", saw == expected ? "ok" : "FAIL", what, expected, saw);
  if (saw != expected) exit(1);
}

int main(void) {
  a = 3;
  demo_entry();
  demo_expect("a at the end", (unsigned short)a, 3);
  return 0;
}
