// cmm-fuzz: --cc clang-22 --opt -O2 --reference-cc gcc --expect miscompile --kind wrong-value
// cmm-fuzz: --cc gcc --opt -O2 --reference-cc gcc --expect valid
// cmm-fuzz: --cc clang-23 --opt -O2 --reference-cc gcc --expect valid
// Report: LLVM 33210
// An atomic _Bool holds 0 or 1 after a compound assignment.
_Atomic _Bool raised;
int seen;
void test(void) {
  raised += 4;
  seen = raised;
}
