// cmm-fuzz: --cc "clang-22 --target=riscv64-linux-gnu" --opt -O2 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc "clang-14 --target=riscv64-linux-gnu" --opt -O2 --expect valid
/* A volatile load reads its whole object. Only the low half is used here, and clang makes the ld an lw.
 * LLVM tracks this as issue 200379. */
volatile long long device;
int small;
void test(void) {
  unsigned low = device;
  small = low <= 2;
}
