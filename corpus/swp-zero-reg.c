// cmm-fuzz: --cc "clang-14 --target=aarch64-linux-gnu -march=armv8.1-a" --opt -O2 --expect miscompile --kind weakened-order
// cmm-fuzz: --cc "clang-19 --target=aarch64-linux-gnu -march=armv8.1-a" --opt -O2 --expect valid
// Report: LLVM 68428
/* The read half of the exchange must be ordered by the acquire fence. */
#include <stdatomic.h>
volatile atomic_int gate = 1; /* volatile keeps it from becoming a plain store */
atomic_int message = 9;
int seen;
void test(void) {
  (void)atomic_exchange_explicit(&gate, 4, memory_order_release);
  atomic_thread_fence(memory_order_acquire);
  seen = atomic_load_explicit(&message, memory_order_relaxed);
}
