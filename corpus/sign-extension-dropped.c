// cmm-fuzz: --cc powerpc-linux-gnu-gcc --opt -O2 --expect valid
// gcc 16 for 32-bit Power loads `value` without its sign at -O2, and so leaves 1 in `rest`. -fno-ext-dce cures that.
short value = -1, rest;
unsigned long long divisor = 4;
void test(void) { rest = (value + 1u) % (divisor | 1); }
