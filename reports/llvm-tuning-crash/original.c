// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu" --opt "-O2 -mtune=carmel" --expect miscompile --kind compiler-crash
// cmm-fuzz: --cc "clang-22 --target=aarch64-linux-gnu" --opt "-O2 -mtune=carmel" --expect valid
/* The compiler asks for the latency of the second load, and this processor has no scheduling model. */
int x, odd, one;
void test(void) {
  if (!((odd & 1) && one == 1)) x = 1;
}
