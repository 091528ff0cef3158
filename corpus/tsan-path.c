// cmm-fuzz: --cc aarch64-linux-gnu-gcc-15 --opt -O2 --expect valid
// Like many libraries, this takes another path under ThreadSanitizer. Both builds must be the same program.
#include <stdatomic.h>
#if defined(__SANITIZE_THREAD__)
#define DROP_ORDER memory_order_acq_rel
#else
#define DROP_ORDER memory_order_release
#endif
atomic_int owners = 2; int corpse;
void test(void) {
  if (atomic_fetch_sub_explicit(&owners, 1, DROP_ORDER) != 1) return;
#if !defined(__SANITIZE_THREAD__)
  atomic_thread_fence(memory_order_acquire);
#endif
  corpse = 1;
}
