// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu -mcpu=neoverse-v2" --opt -O2 --expect valid
// cmm-fuzz: --cc "clang-23 -gz" --opt -O2 --expect valid
// cmm-fuzz: --cc "gcc-16 -gz" --opt -O2 --expect valid
// cmm-fuzz: --cc "gcc-16 -gsplit-dwarf" --opt "-O2 -gz" --expect valid
// cmm-fuzz: --cc "clang-23 -gsplit-dwarf" --opt "-O2 -gz" --expect valid
// cmm-fuzz: --cc "clang-23 --target=riscv64-linux-gnu -march=rv64gc_zalasr" --opt -O2 --expect valid
// An acquire load orders the next load, and a release store the last store.
#include <stdatomic.h>
atomic_int go, done;
int from, to;
void test(void) {
  if (atomic_load_explicit(&go, memory_order_acquire)) to = from;
  atomic_store_explicit(&done, 1, memory_order_release);
}
