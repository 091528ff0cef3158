// cmm-fuzz: --cc "gcc-16 -m32" --opt "-O2 -march=i686" --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc "gcc -m32" --opt "-O2 -march=i686" --expect valid
/* The upper half becomes 0 whatever it was, and gcc 16 stores that without the load that the source asks for. */
volatile unsigned long long port = 1;
void test(void) { port &= 7; }
