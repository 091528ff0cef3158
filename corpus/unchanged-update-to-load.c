// cmm-fuzz: --cc clang-14 --opt -O2 --expect miscompile --kind lost-sync
// cmm-fuzz: --cc clang-22 --opt -O2 --expect valid
/* An update reads the latest value, and with the fence before it, it releases. Clang 14 makes it a plain load,
 * which does neither and may pass the store. */
#include <stdatomic.h>
atomic_int mine, pivot;
int seen;
void test(void) {
  atomic_store_explicit(&mine, 1, memory_order_relaxed);
  atomic_thread_fence(memory_order_release);
  seen = atomic_fetch_or_explicit(&pivot, 0, memory_order_acquire);
}
