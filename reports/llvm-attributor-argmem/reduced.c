// cmm-fuzz: --cc clang-23 --opt "-O2 -mllvm -attributor-enable=light" --expect miscompile --kind lost-store
// cmm-fuzz: --cc clang-23 --opt -O2 --expect valid
/* Each helper touches only its argument, and still orders `total`. The Attributor overlooks that, so the update of
 * `total` leaves the critical sections. */
#include <stdatomic.h>
atomic_int held;
int total;
__attribute__((noinline)) void take(atomic_int *lock) {
  while (atomic_exchange_explicit(lock, 1, memory_order_acquire)) {}
}
__attribute__((noinline)) void give(atomic_int *lock) { atomic_store_explicit(lock, 0, memory_order_release); }
void test(void) {
  for (int i = 0; i < 4; i++) {
    take(&held);
    total += 1;
    give(&held);
  }
}
