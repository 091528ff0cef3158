// RUN: %clang --target=powerpc64le-linux-gnu -O2 -S %s -o - | FileCheck %s
// CHECK-NOT: {{[[:space:]]}}cmplwi{{[[:space:]]}}
// cmm-fuzz: --cc "clang-22 --target=powerpc-linux-gnu" --opt -O2 --expect miscompile --kind weakened-order
// cmm-fuzz: --cc powerpc-linux-gnu-gcc --opt -O2 --expect valid
// cmm-fuzz: --cc "clang-23 --target=powerpc64le-linux-gnu" --opt -O2 --expect miscompile --kind weakened-order
// cmm-fuzz: --cc "clang-22 --target=riscv64-linux-gnu -march=rv64gc_zacas" --opt -O2 --expect valid
// cmm-fuzz: --cc "clang-23 --target=loongarch64-linux-gnu" --opt -O2 --expect valid
/* A failed seq_cst compare-and-swap is a seq_cst load, and must not pass the store. Clang puts its sync between
 * lwarx and stwcx., on the path that succeeds. */
#include <stdatomic.h>
atomic_int mine, theirs = 1;
int seen;
void test(void) {
  int guess = 0;
  atomic_store(&mine, 1);
  seen = atomic_compare_exchange_weak(&theirs, &guess, 2);
}
