// cmm-fuzz: --cc gcc-16 --opt -O1 --expect valid
/* gcc loads `count` whether or not it was zero. That plain load is no atomic access, although this run makes no other. */
signed char count, other;
void test(void) {
  signed char rest = 0;
  if (__atomic_fetch_sub(&count, 1, __ATOMIC_ACQUIRE) == 0) rest = count;
  __atomic_fetch_add(&other, 1, __ATOMIC_ACQUIRE);
  __atomic_store_n(&count, rest, __ATOMIC_RELEASE);
}
