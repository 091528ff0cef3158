// cmm-fuzz: --cc clang-23 --opt -O2 --reference-cc gcc --expect miscompile --kind wrong-value
// cmm-fuzz: --cc gcc-16 --opt -O2 --reference-cc gcc --expect valid
/* Half of -8 is -4. Clang widens the atomic without its sign, and gets 124. */
_Atomic signed char level = -8;
void test(void) { level /= 2; }
