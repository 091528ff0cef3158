// cmm-fuzz: --cc clang-22 --opt -O2 --expect miscompile --kind introduced-store
// cmm-fuzz: --cc gcc --opt -O2 --expect valid
/* The store may only follow the acquire in wait. Clang hoists it out of the loop and above the call, where it
 * races with the thread that has yet to release. */
#include <stdatomic.h>
int data;
atomic_int ready;
__attribute__((noinline)) void wait_for(atomic_int *flag) { (void)atomic_load(flag); }
void test(void) {
  for (unsigned i = 0; i < 4; i++) {
    wait_for(&ready);
    data = 1;
  }
}
