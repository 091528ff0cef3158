// cmm-fuzz: --cc clang-22 --opt -O2 --expect miscompile --kind lost-store
// cmm-fuzz: --cc clang-19 --opt -O2 --expect miscompile --kind lost-store
// cmm-fuzz: --cc clang-14 --opt -O2 --expect valid
// cmm-fuzz: --cc gcc --opt -O2 --expect valid
// Report: LLVM PR 193768
/* The lock helpers touch only their argument, yet they order the counter too. */
#include <stdatomic.h>
atomic_int held;
int counter;
__attribute__((noinline)) void take(atomic_int *l) {
  while (atomic_exchange_explicit(l, 1, memory_order_acquire)) {}
}
__attribute__((noinline)) void give(atomic_int *l) {
  atomic_store_explicit(l, 0, memory_order_release);
}
void test(void) {
  take(&held);
  counter += 1;
  give(&held);
  take(&held);
  counter += 2;
  give(&held);
}
