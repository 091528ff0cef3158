// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu -march=armv8-a+sve" --opt -O2 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu -march=armv8-a+sve" --opt -O0 --expect valid
/* The volatile load is folded into `ld1rw`, which reads nothing if no lane is active. */
#include <arm_sve.h>
volatile int port = 5;
int lanes, sum;
void test(void) { sum = svaddv_s32(svptrue_b32(), svdup_n_s32_z(svwhilelt_b32(0, lanes), port)); }
