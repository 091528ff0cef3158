// cmm-fuzz: --cc arm-linux-gnueabihf-gcc --opt -O2 --expect miscompile --kind weakened-order
// cmm-fuzz: --cc powerpc-linux-gnu-gcc --opt -O2 --expect miscompile --kind weakened-order
// cmm-fuzz: --cc aarch64-linux-gnu-gcc --opt -O2 --expect valid
// cmm-fuzz: --cc powerpc64le-linux-gnu-gcc --opt -O2 --expect miscompile --kind weakened-order
/* The compare fails, and its order on failure is acquire. gcc picks its barriers from the order on success alone,
 * so nothing keeps the load of message after it. */
#include <stdatomic.h>
atomic_int word = 1;
int message, seen;
void test(void) {
  int guess = 0;
  if (!atomic_compare_exchange_strong_explicit(&word, &guess, 2, memory_order_release, memory_order_acquire))
    seen = message;
}
