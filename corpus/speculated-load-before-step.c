// cmm-fuzz: --cc clang-19 --opt -O2 --expect valid
/* The plain load of `flag` is hoisted out of the loop, where it may be taken for the first atomic one. */
_Atomic long long counter;
unsigned char flag;
int step, mask;
struct { unsigned first; unsigned short bits : 9; } state;
void test(void) {
  counter += step;
  for (int i = 0; i < 4; i++) {
    (void)__atomic_load_n((long long *)&counter, __ATOMIC_RELAXED);
    if (state.bits) (void)__atomic_load_n(&flag, __ATOMIC_RELAXED);
    else state.bits = mask | flag;
  }
}
