/* Exits with 1 if `zero` gets the 1 that `inner` has left in a register. */
_Atomic long long first, second;
int one, zero;
static __attribute__((noinline)) void inner(void) {
  long long expected = 0;
  __c11_atomic_compare_exchange_weak(&second, &expected, 1, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED);
  one = 1;
}
__attribute__((noinline)) void test(void) {
  first = 1;
  inner();
  zero = 0;
}

int main(void) {
  test();
  return zero != 0;
}
