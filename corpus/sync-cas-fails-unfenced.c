// cmm-fuzz: --cc "aarch64-linux-gnu-gcc -mno-outline-atomics" --opt -O2 --expect miscompile --kind weakened-order
/* A __sync compare-and-swap is a full barrier even when it fails. gcc emits ldxr, stlxr and then dmb, so when the
 * stlxr is skipped, the ldxr may pass the earlier store. */
int mine, theirs = 1, seen;
void test(void) {
  __atomic_store_n(&mine, 1, __ATOMIC_SEQ_CST);
  seen = __sync_val_compare_and_swap(&theirs, 0, 2);
}
