// cmm-fuzz: --cc clang-14 --opt -O2 --expect miscompile --kind lost-sync
// cmm-fuzz: --cc clang-19 --opt -O2 --expect valid
// Report: LLVM 60418
/* An exchange whose result is ignored still reads, for the acquire fence. */
#include <stdatomic.h>
atomic_int mine, theirs, pivot;
int seen;
void test(void) {
  atomic_store_explicit(&mine, 1, memory_order_relaxed);
  atomic_thread_fence(memory_order_release);
  (void)atomic_exchange_explicit(&pivot, 3, memory_order_relaxed);
  atomic_thread_fence(memory_order_acquire);
  seen = atomic_load_explicit(&theirs, memory_order_relaxed);
}
