// cmm-fuzz: --cc aarch64-linux-gnu-gcc-15 --opt -O2 --expect valid
// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu -march=armv8.4-a" --opt -O2 --expect valid
// Report: LLVM PR 206936
// A seq_cst 16-byte load may be preceded by a load-acquire of the same object, as Arm's ABI asks.
_Atomic __int128 cell;
long seen;
void test(void) { seen = cell; }
