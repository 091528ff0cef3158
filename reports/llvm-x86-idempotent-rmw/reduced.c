// cmm-fuzz: --cc clang-22 --opt -O2 --expect miscompile --kind lost-sync
// cmm-fuzz: --cc gcc --opt -O2 --expect valid
/* Two threads that each store, update pivot and load cannot both miss the other's store, because one update reads
 * from the other. Clang emits no instruction for this update, so x86 may pass the store with the load. */
#include <stdatomic.h>
atomic_int mine, theirs, pivot;
int seen;
void test(void) {
  atomic_store_explicit(&mine, 1, memory_order_relaxed);
  atomic_fetch_add_explicit(&pivot, 0, memory_order_acq_rel);
  seen = atomic_load_explicit(&theirs, memory_order_relaxed);
}
