// cmm-fuzz: --cc "clang-23 --target=powerpc64le-linux-gnu -mcpu=power9" --opt -O2 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc "clang-23 --target=powerpc64le-linux-gnu -mcpu=power8" --opt -O2 --expect valid
/* The conversion gets an `lxsihzx` of its own, and the `lhz` stays. */
volatile unsigned short port = 7;
double level;
void test(void) { level = port; }
