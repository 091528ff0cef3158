// cmm-fuzz: --cc "clang-22 --target=aarch64-linux-gnu" --opt -O2 --expect miscompile --kind torn-atomic
/* The fault is in libgcc 12, which clang calls. Without LSE its helper returns what ldxp read when the compare
 * fails. Only a successful stxp makes the two halves one read. */
#include <stdatomic.h>
_Atomic unsigned __int128 pair = 4;
unsigned __int128 seen;
void test(void) { atomic_compare_exchange_strong(&pair, &seen, 1); }
