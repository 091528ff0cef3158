// cmm-fuzz: --cc clang-22 --opt -O2 --expect miscompile --kind introduced-store
// cmm-fuzz: --cc gcc --opt -O2 --expect valid
/* Clang hoists the memset out of the loop, and so above the lock. It then races with whoever holds the lock. */
#include <stdatomic.h>
#include <string.h>
int table[9];
atomic_int held;
void test(void) {
  for (int round = 0; round < 4; round++) {
    while (atomic_exchange_explicit(&held, 1, memory_order_acquire)) {}
    memset(table, 0, sizeof table);
    atomic_store_explicit(&held, 0, memory_order_release);
  }
}
