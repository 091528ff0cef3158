// cmm-fuzz: --cc aarch64-linux-gnu-gcc-15 --opt -O2 --expect valid
/* gcc reads the bit-field with a load that also covers word. That load is not the atomic one after it, so the other
 * thread must not be taken to write between it and the compare-and-swap. */
#include <stdatomic.h>
struct { short count; signed char guess : 6; } state = {4, 3};
int done = 89;
_Atomic unsigned word = 2;
void claim(_Atomic unsigned *p, unsigned guess) {
  (void)atomic_load_explicit(p, memory_order_acquire);
  atomic_compare_exchange_strong(p, &guess, 1);
}
void test(void) {
  claim(&word, state.guess);
  done = 1;
}
