// RUN: %clang --target=aarch64-linux-gnu -O2 -fglobal-isel -S %s -o /dev/null
// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu" --opt "-O2 -fglobal-isel" --expect miscompile --kind compiler-crash
// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu" --opt "-O2" --expect valid
/* Instruction selection fails on a halfword that is both compared and stored with a release. */
#include <stdatomic.h>
_Atomic unsigned short copy;
short x;
void test(void) {
  int wasSet = x != 0;
  atomic_store_explicit(&copy, x, memory_order_release);
  x = wasSet;
}
