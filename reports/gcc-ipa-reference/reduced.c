// cmm-fuzz: --cc gcc --opt -O2 --expect miscompile --kind lost-store
// cmm-fuzz: --cc gcc --opt "-O2 -fno-ipa-reference" --expect valid
/* gcc sees that the lock helpers never name the static counter, and concludes that no call to them can read or
 * write it. But they synchronise, and another thread may run test too: the first critical section must publish its
 * store. */
#include <stdatomic.h>
int turn;
atomic_int held;
__attribute__((noinline)) void take(atomic_int *l) {
  while (atomic_exchange_explicit(l, 1, memory_order_acquire)) {}
}
__attribute__((noinline)) void give(atomic_int *l) { atomic_store_explicit(l, 0, memory_order_release); __atomic_store_n(&turn, 1, __ATOMIC_RELEASE); while (__atomic_load_n(&turn, __ATOMIC_ACQUIRE)) {} }
static int counter;
void test(void) {
  take(&held);
  counter += 1;
  give(&held);
  take(&held);
  counter += 2;
  give(&held);
}
