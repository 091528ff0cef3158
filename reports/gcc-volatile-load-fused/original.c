// cmm-fuzz: --cc gcc-16 --opt -O2 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc gcc --opt -O2 --expect valid
/* Only the low half is used, but a volatile load reads all of its object. gcc 16 fuses it with the conversion. */
long long port, low;
void test(void) { low = (unsigned)*(volatile long long *)&port; }
