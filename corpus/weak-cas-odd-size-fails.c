// cmm-fuzz: --cc clang-19 --opt -O2 --expect valid
/* A weak compare-and-swap may fail spuriously (C11 7.17.7.4), so `ok` may be 0 or 1.
   clang widens the 3-byte atomic to 4 bytes; clang 19 leaves the fourth byte of
   `expected` undefined, and the subject takes it from whatever is in eax. */
#include <stdatomic.h>
struct three { unsigned char a, b, c; };
_Atomic struct three cell;
unsigned junk = 0xa4000000;
int rounds = 1, ok;
void test(void) {
  struct three expected = {0}, next = {1, 2, 3};
  __atomic_fetch_or(&junk, rounds, __ATOMIC_RELAXED) ? (void)(ok = 2) : (void)0;
  for (int i = 0; i < rounds; i++)
    ok = atomic_compare_exchange_weak(&cell, &expected, next);
}
