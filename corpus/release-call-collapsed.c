// cmm-fuzz: --cc clang-22 --opt -O2 --expect miscompile --kind lost-sync
// cmm-fuzz: --cc gcc --opt -O2 --expect valid
/* Clang takes the call for one that only writes its first argument, and keeps one of the four. That removes atomic
 * loads from before a release, which no rule allows. Here their values are unused, so no thread can tell; the
 * cause is that of argmem-helper.c. */
#include <stdatomic.h>
atomic_int flag, other;
__attribute__((noinline)) void signal_and_look(atomic_int *mine, atomic_int *theirs) {
  atomic_store_explicit(mine, 1, memory_order_release);
  (void)atomic_load_explicit(theirs, memory_order_relaxed);
}
void test(void) {
  for (unsigned i = 0; i < 4; i++) signal_and_look(&flag, &other);
}
