// cmm-fuzz: --cc gcc-16 --opt -O2 --expect miscompile --kind torn-atomic
// The optimised build turns fetch_add on a static into a load and a seq_cst store (mov; xchg), which loses updates.
#include <stdatomic.h>
static atomic_int guests;
void test(void) {
#ifdef __OPTIMIZE__
  atomic_store(&guests, atomic_load(&guests) + 1);
#else
  atomic_fetch_add(&guests, 1);
#endif
}
int count(void) { return guests; }
