// cmm-fuzz: --cc "arm-linux-gnueabihf-gcc -march=armv8-a+simd" --opt -O2 --expect miscompile --kind weakened-order
// cmm-fuzz: --cc "arm-linux-gnueabihf-gcc" --opt -O2 --expect valid
/* A `__sync` operation is a full barrier. For Armv8, gcc leaves the order before it to the `stlex`, which a compare that
 * fails never gets to. So its `ldrex` may pass the store. */
int mine, theirs = 1, seen;
void test(void) {
  __atomic_store_n(&mine, 1, __ATOMIC_SEQ_CST);
  seen = __sync_val_compare_and_swap(&theirs, 2, 3);
}
