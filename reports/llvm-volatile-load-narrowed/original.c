// cmm-fuzz: --cc clang-23 --opt -O2 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc gcc-16 --opt -O2 --expect valid
/* The store may shrink to the half that changes. The volatile load before it must not, and clang shrinks both. */
unsigned long long word;
void test(void) { word = (unsigned)*(volatile unsigned long long *)&word; }
