// cmm-fuzz: --cc "clang-19 --target=aarch64-linux-gnu -mno-outline-atomics" --opt -O2 --expect miscompile --kind lost-sync
// A strong compare-and-swap may not fail spuriously, whatever the variables are called.
#include <stdatomic.h>
_Atomic int a; int tweak;
void test(void) { int e = 0;
#ifdef __OPTIMIZE__
 tweak = atomic_compare_exchange_weak(&a, &e, 1);
#else
 tweak = atomic_compare_exchange_strong(&a, &e, 1);
#endif
}
