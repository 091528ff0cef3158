// cmm-fuzz: --cc gcc-16 --opt -O2 --expect miscompile --kind lost-store
/* The store of counter is lost. Once that is cured, result turns out to be wrong for another reason. */
#include <stdatomic.h>
atomic_int held;
__attribute__((noinline)) void take(atomic_int *l) { while (atomic_exchange_explicit(l, 1, memory_order_acquire)) {} }
__attribute__((noinline)) void give(atomic_int *l) { atomic_store_explicit(l, 0, memory_order_release); }
static int counter;
int step, result; unsigned total;
void test(void) {
  take(&held); counter += 1; give(&held);
  take(&held); counter += 2; give(&held);
  result = __atomic_add_fetch(&total, step, __ATOMIC_SEQ_CST);
}
