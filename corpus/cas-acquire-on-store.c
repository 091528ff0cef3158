// cmm-fuzz: --cc riscv64-linux-gnu-gcc --opt -O2 --expect miscompile --kind weakened-order
// cmm-fuzz: --cc "clang-22 --target=riscv64-linux-gnu" --opt -O2 --expect valid
/* gcc puts the aq bit on the sc and not on the lr. The RISC-V manual promises no ordering for sc.aq without rl,
 * so the load of message may be satisfied first. */
#include <stdatomic.h>
atomic_int word;
int message, seen;
void test(void) {
  int guess = 0;
  atomic_compare_exchange_strong_explicit(&word, &guess, 2, memory_order_acquire, memory_order_relaxed);
  seen = message;
}
