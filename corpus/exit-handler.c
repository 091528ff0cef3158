// cmm-fuzz: --cc clang-22 --opt -O2 --expect miscompile --kind lost-store
// cmm-fuzz: --cc gcc --opt -O2 --expect valid
// The first store to `counter` must be made, also in a function that only `exit` runs.
#include <stdatomic.h>
#include <stdlib.h>
#include <pthread.h>
atomic_int held; int counter;
__attribute__((noinline)) void take(atomic_int *l) { while (atomic_exchange_explicit(l, 1, memory_order_acquire)) {} }
__attribute__((noinline)) void give(atomic_int *l) { atomic_store_explicit(l, 0, memory_order_release); }
static void bad(void) { take(&held); counter += 1; give(&held); take(&held); counter += 2; give(&held); }
atomic_int ready;
int main(void){ atomic_store(&ready,1); atexit(bad); return 0; }
