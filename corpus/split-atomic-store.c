// cmm-fuzz: --cc "clang-22 --target=riscv64-linux-gnu" --opt -O2 --expect miscompile --kind torn-atomic
// cmm-fuzz: --cc clang-22 --opt -O2 --expect miscompile --kind torn-atomic
// cmm-fuzz: --cc clang-14 --opt -O2 --expect miscompile --kind torn-atomic
// cmm-fuzz: --cc clang-23 --opt -O2 --expect valid
// Report: LLVM PR 199592
/* One 8-byte atomic store, built from an integer half and a float half. */
#include <stdatomic.h>
_Atomic unsigned long long packed;
unsigned tag = 7;
float level = 1.5f;
void test(void) {
  union { float f; unsigned u; } bits = { level + 1.0f };
  atomic_store_explicit(&packed, (unsigned long long)bits.u << 32 | tag,
                        memory_order_release);
}
