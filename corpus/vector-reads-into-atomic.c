// cmm-fuzz: --cc clang-19 --opt -O2 --expect valid
/* Clang 19 loads the end of `halves` with 16 aligned bytes, the last 8 of which are `flag`. It does not use those, and
 * makes the acquire load afterwards. */
#include <stdatomic.h>
_Atomic long long flag;
unsigned short halves[10];
void test(void) {
  for (unsigned i = 0; i < 12; i++) halves[i % 10] ^= halves[1] + 1u;
  (void)atomic_load_explicit(&flag, memory_order_acquire);
}
