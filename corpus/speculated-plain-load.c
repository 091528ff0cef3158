// cmm-fuzz: --cc gcc --opt -O2 --expect valid
/* gcc 12 makes the plain load ahead of the branch, and drops its value on the other path. That extra load shifts the context's step. */
typedef unsigned u32x4 __attribute__((vector_size(16)));
unsigned a;
long long b;
u32x4 choice = {3, 8, 1, 94};
void test(void) {
  unsigned seen = 0;
  long long zero = 0;
  if (choice[1]) seen = __atomic_load_n(&a, __ATOMIC_ACQUIRE);
  else seen = a;
  __atomic_compare_exchange_n(&a, &seen, 1, 0, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
  __atomic_compare_exchange_n(&b, &zero, 1, 0, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED);
  __atomic_store_n(&a, 0, __ATOMIC_RELEASE);
}
