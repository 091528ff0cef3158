// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu" --opt -O0 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu" --opt -O2 --expect valid
/* At -O0 the load is made into an integer register, and then again into a floating-point one. */
volatile unsigned port = 7;
double level;
void test(void) { level = port; }
