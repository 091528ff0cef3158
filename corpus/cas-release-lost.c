// cmm-fuzz: --cc riscv64-linux-gnu-gcc --opt -O2 --expect miscompile --kind weakened-order
// cmm-fuzz: --cc riscv64-linux-gnu-gcc --opt -O0 --expect miscompile --kind weakened-order
// cmm-fuzz: --cc "clang-19 --target=riscv64-linux-gnu" --opt -O2 --expect valid
/* The compare succeeds, so message has to be released by it. */
#include <stdatomic.h>
atomic_int word;
int message;
void test(void) {
  int guess = 0;
  message = 9;
  atomic_compare_exchange_strong_explicit(&word, &guess, 1, memory_order_release, memory_order_relaxed);
}
