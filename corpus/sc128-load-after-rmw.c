// cmm-fuzz: --cc "clang-14 --target=aarch64-linux-gnu -march=armv8.4-a" --opt -O2 --expect miscompile --kind weakened-order
// cmm-fuzz: --cc "clang-19 --target=aarch64-linux-gnu -march=armv8.4-a" --opt -O2 --expect valid
// Report: LLVM 62652
/* A seq_cst 16-byte load must not pass the earlier seq_cst update. */
__int128 ticket, other = 8, seen;
void test(void) {
  __atomic_fetch_add(&ticket, 3, __ATOMIC_SEQ_CST);
  seen = __atomic_load_n(&other, __ATOMIC_SEQ_CST);
}
