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
