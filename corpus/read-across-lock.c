// cmm-fuzz: --cc clang-22 --opt -O2 --expect miscompile --kind stale-read
// cmm-fuzz: --cc gcc --opt -O2 --expect valid
/* The helpers touch only their argument, so clang keeps the first value of limit in a register. Between the two
 * critical sections another thread may take the lock and change it. */
#include <stdatomic.h>
atomic_int held;
__attribute__((noinline)) void take(atomic_int *l) {
  while (atomic_exchange_explicit(l, 1, memory_order_acquire)) {}
}
__attribute__((noinline)) void give(atomic_int *l) { atomic_store_explicit(l, 0, memory_order_release); }
int limit, first, second;
void test(void) {
  take(&held);
  first = limit;
  give(&held);
  take(&held);
  second = limit;
  give(&held);
}
