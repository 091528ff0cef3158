// cmm-fuzz: --cc clang-23 --opt "-O2 -mllvm -ir-outliner" --expect miscompile --kind lost-sync
// cmm-fuzz: --cc clang-23 --opt -O2 --expect valid
/* Both functions update counts[2]. The outliner makes `counts` a parameter, even within that constant address. */
#include <stdatomic.h>
atomic_int counts[3];
#define TWICE(code) code code
#define STEP(i) TWICE(TWICE(TWICE(atomic_fetch_add(&counts[i], 1);))) atomic_fetch_add(&counts[2], 1);
__attribute__((noinline)) void first(void) { STEP(0) }
__attribute__((noinline)) void second(void) { STEP(1) }
void test(void) {
  first();
  second();
}
