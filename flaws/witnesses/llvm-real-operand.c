// Report: LLVM 208997
// Adding a negative real to an atomic integer works as it does for a plain one: 10 becomes 7.
_Atomic unsigned credit = 10;
void test(void) { credit += -3.0; }

/* The rest exits with 1 if test() is compiled wrongly. One thread is enough to get a wrong value. */
#include <stdio.h>
#include <stdlib.h>

static __typeof__(test) *volatile demo_entry = test;

static void demo_expect(const char *what, unsigned long long saw, unsigned long long expected) {
  printf("%s: %s: expected %llu, saw %llu\n", saw == expected ? "ok" : "FAIL", what, expected, saw);
  if (saw != expected) exit(1);
}

int main(void) {
  demo_entry();
  demo_expect("credit at the end", (unsigned)credit, 7);
  return 0;
}
