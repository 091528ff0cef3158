// cmm-fuzz: --cc clang-23 --opt -O2 --reference-cc gcc --expect miscompile --kind wrong-value
// cmm-fuzz: --cc gcc --opt -O2 --reference-cc gcc --expect valid
// Report: LLVM 208997
// Adding a negative real to an atomic integer works as it does for a plain one: 10 becomes 7.
_Atomic unsigned credit = 10;
void test(void) { credit += -3.0; }
