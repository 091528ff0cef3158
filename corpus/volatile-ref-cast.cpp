// cmm-fuzz: --cc clang-14 --opt -O2 --reference-cc clang-19 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc clang-19 --opt -O2 --reference-cc clang-19 --expect valid
// Report: LLVM 55207
// Both stores through a cast to a volatile reference must be made.
unsigned doorbell;
void test() {
  const_cast<volatile unsigned &>(doorbell) = 5;
  const_cast<volatile unsigned &>(doorbell) = 9;
}
