/* Exits with 1 if an update of counts[2] goes elsewhere. */
#include <stdatomic.h>
atomic_int counts[3];
#define TWICE(code) code code
#define STEP(i) TWICE(TWICE(TWICE(atomic_fetch_add(&counts[i], 1);))) atomic_fetch_add(&counts[2], 1);
__attribute__((noinline)) void first(void) { STEP(0) }
__attribute__((noinline)) void second(void) { STEP(1) }

int main(void) {
  first();
  second();
  return counts[2] != 2;
}
