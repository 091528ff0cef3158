// cmm-fuzz: --cc gcc-16 --opt -Os --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc gcc --opt -Os --expect valid
/* The source loads and stores `port` once. gcc 16 makes an `xor` and a `not`, and each of them does both. */
volatile int port;
unsigned owner, guess;
void test(void) {
  int won = __atomic_compare_exchange_n(&owner, &guess, 1, 0, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
  port ^= ~won;
}
