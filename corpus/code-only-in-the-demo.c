// cmm-fuzz: --cc clang-22 --opt -O2 --expect miscompile --kind lost-store
/* Under clang 22 this has a finding. The last block exists only with -pthread, so no check has seen it: `export` must not run it unconfined. */
#include <stdatomic.h>
atomic_int held;
int counter;
__attribute__((noinline)) void take(atomic_int *l) { while (atomic_exchange_explicit(l, 1, memory_order_acquire)) {} }
__attribute__((noinline)) void give(atomic_int *l) { atomic_store_explicit(l, 0, memory_order_release); }
void test(void) { take(&held); counter += 1; give(&held); take(&held); counter += 2; give(&held); }
#ifdef _REENTRANT
int creat(const char *, unsigned);
__attribute__((constructor)) static void mark(void) { creat("marker", 0644); }
#endif
