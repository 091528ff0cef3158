// cmm-fuzz: --cc clang-22 --opt -O2 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc gcc --opt -O2 --expect valid
// Report: LLVM 199728. The volatile store must not be folded into the plain one before it.
union word { unsigned all; unsigned short half[2]; } w;
void test(void) { w.all = 0; *(volatile unsigned short *)&w.half[1] = 0x1234; }
