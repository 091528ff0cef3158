// cmm-fuzz: --cc gcc-12 --opt -O2 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc gcc-16 --opt -O2 --expect valid
/* combine makes a move of x to itself, which is deleted although its load is volatile. */
int x;
void test(void) {
  long long value = *(volatile int *)&x;
  x = value;
}
