// cmm-fuzz: --cc gcc --opt -O2 --expect valid
// Report: GCC 60272, fixed
/* The compare succeeds, so the expected value must not be written back. */
#include <stdatomic.h>
atomic_int word = 5;
int expected = 5, won;
void test(void) { won = atomic_compare_exchange_strong(&word, &expected, 6); }
