// cmm-fuzz: --cc "clang-23 --target=powerpc-linux-gnu" --opt "-O2 -mlongcall -mllvm -enable-ipra" --expect miscompile --kind wrong-value
// cmm-fuzz: --cc "clang-23 --target=powerpc-linux-gnu" --opt "-O2 -mlongcall" --expect valid
/* `inner` does not save r29, since all its callers are known. The long call is indirect, so `test` counts on r29. */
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
