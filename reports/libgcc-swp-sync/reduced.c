// cmm-fuzz: --cc aarch64-linux-gnu-gcc --opt -O2 --expect miscompile --kind weakened-order
// cmm-fuzz: --cc "clang-22 --target=aarch64-linux-gnu" --opt -O2 --expect valid
/* gcc turns the and with zero into a swap, and calls the helper for __sync_lock_test_and_set. That is swpa, an
 * acquire, where the source asked for a full barrier. */
int message, word = 7;
void test(void) {
  message = 1;
  __sync_fetch_and_and(&word, 0);
}
