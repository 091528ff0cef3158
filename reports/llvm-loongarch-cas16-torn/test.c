// RUN: %clang --target=loongarch64-linux-gnu -mscq -O2 -S %s -o - | FileCheck %s
// CHECK-NOT: {{[[:space:]]}}ll.d{{[[:space:]]}}
// cmm-fuzz: --cc "clang-23 --target=loongarch64-linux-gnu -mscq" --opt -O2 --expect miscompile --kind torn-atomic
// cmm-fuzz: --cc "clang-23 --target=loongarch64-linux-gnu" --opt -O2 --expect valid
/* When the compare fails, the result is what ll.d and a later ld.d have read. Only an sc.q that succeeds makes those
 * two one read. */
__int128 top = 4, seen;
void test(void) { __atomic_compare_exchange_n(&top, &seen, 1, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST); }
