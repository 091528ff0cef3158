// cmm-fuzz: --cc aarch64-linux-gnu-gcc-15 --opt -O2 --expect miscompile --kind weakened-order
// A branch before isb orders a load only if it depends on that load.
#include <stdatomic.h>
_Atomic int flag; int data, out;
void test(void) {
#ifdef __OPTIMIZE__
 int f = atomic_load_explicit(&flag, memory_order_relaxed);
 __asm__ volatile("cmp xzr, xzr\n b.ne 1f\n1: isb" ::: "memory", "cc");
#else
 int f = atomic_load_explicit(&flag, memory_order_acquire);
#endif
 out = f + data;
}
