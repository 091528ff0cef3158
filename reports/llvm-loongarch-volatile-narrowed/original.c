// cmm-fuzz: --cc "clang-23 --target=loongarch64-linux-gnu" --opt -O2 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu" --opt -O2 --expect valid
/* A volatile load reads its whole object. The division wants its operand sign-extended from 32 bits, and clang gets
 * that by making the ld.d an ld.w. */
volatile long long device;
unsigned parts = 3, share;
void test(void) { share = (unsigned)device / (parts | 1); }
