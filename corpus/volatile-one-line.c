// cmm-fuzz: --cc gcc --opt -O2 --expect miscompile --kind volatile-mismatch
// Two volatile stores on one line keep their order.
volatile int a, b;
#ifdef __OPTIMIZE__
#define BODY b = 2; a = 1;
#else
#define BODY a = 1; b = 2;
#endif
void test(void) { BODY }
