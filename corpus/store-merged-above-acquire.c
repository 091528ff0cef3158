// cmm-fuzz: --cc "clang-22 --target=aarch64-linux-gnu" --opt -O2 --expect miscompile --kind lost-store
// cmm-fuzz: --cc aarch64-linux-gnu-gcc --opt -O2 --expect valid
/* The two stores of zero become one stp before the release. Between the release and the acquire another thread may
 * write cells[1], and this thread's later store must overwrite that. */
#include <stdatomic.h>
unsigned long long cells[4];
int seen;
atomic_int mine, theirs;
void test(void) {
  seen = cells[1];
  cells[0] = 0;
  atomic_store_explicit(&mine, 1, memory_order_release);
  (void)atomic_load(&theirs);
  cells[1] |= 1;
  cells[1] = 0;
}
