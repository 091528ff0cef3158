// cmm-fuzz: --cc clang-23 --opt -O2 --expect miscompile --kind lost-store
/* The store of 0 is lost. The subject does not read x either, but x ^= x needs no read, so none is stale. */
#include <stdatomic.h>
static int x;
atomic_int m1;
__attribute__((noinline)) void take(atomic_int *lock) { while (atomic_exchange_explicit(lock, 1, memory_order_acquire)) {} }
__attribute__((noinline)) void give(atomic_int *lock) { atomic_store_explicit(lock, 0, memory_order_release); }
void take2(atomic_int *lock) { while (atomic_exchange_explicit(lock, 1, memory_order_acquire)) {} }
void (*take2_ptr)(atomic_int *lock) = take2;
void give2(atomic_int *lock) { atomic_store_explicit(lock, 0, memory_order_release); }
void (*give2_ptr)(atomic_int *lock) = give2;
void test(void) {
  for (unsigned j = 0; j < 3; j++) {
    take(&m1);
    x ^= x;
    give(&m1);
  }
  for (unsigned i = 0; i < 4; i++) {
    x ^= 1;
    atomic_thread_fence(memory_order_seq_cst);
    take2_ptr(&m1);
    give2_ptr(&m1);
  }
}
