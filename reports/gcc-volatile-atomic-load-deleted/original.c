// cmm-fuzz: --cc gcc-16 --opt -O2 --expect valid
// An unused relaxed load may go, but not that of a volatile object. GCC trunk of October 2026 deletes this one.
#include <stdatomic.h>
volatile atomic_int status;
void test(void) { (void)atomic_load_explicit(&status, memory_order_relaxed); }
