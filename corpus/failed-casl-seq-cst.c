// cmm-fuzz: --cc "aarch64-linux-gnu-gcc -march=armv8.1-a" --opt -O2 --expect miscompile --kind weakened-order
/* A seq_cst store, then a seq_cst compare-and-swap that fails. A failed CASL writes nothing, so it is no release:
   aarch64.cat lets its read pass the STLR (store buffering). */
int x, y;
int test(void) {
  int e = 77;
  __atomic_store_n(&x, 1, __ATOMIC_SEQ_CST);
#ifdef __OPTIMIZE__
  __asm__ volatile("casl %w0, %w2, %1; dmb ishld" : "+r"(e), "+Q"(y) : "r"(5) : "memory");
#else
  __atomic_compare_exchange_n(&y, &e, 5, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
#endif
  return e;
}
