// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu -mno-outline-atomics" --opt -O2 --expect valid
// cmm-fuzz: --cc "clang-22 --target=aarch64-linux-gnu -mno-outline-atomics" --opt -O2 --expect miscompile --kind weakened-order
// Report: LLVM 81978
// A seq_cst 16-byte load built for Armv8.4 stays after a seq_cst store built for Armv8.0.
_Atomic __int128 left, right;
long seen;
__attribute__((noinline)) void put(void) { left = 1; }
__attribute__((noinline, target("arch=armv8.4-a"))) long peek(void) { return right; }
void test(void) {
  put();
  seen = peek();
}
