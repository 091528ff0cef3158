/* { dg-do compile } */
/* { dg-options "-O2" } */
/* { dg-final { scan-assembler-not {\s__aarch64_cas4_sync\s} } } */
// cmm-fuzz: --cc aarch64-linux-gnu-gcc-15 --opt -O2 --expect miscompile --kind weakened-order
/* The fault is in libgcc. Without LSE its helper loads with ldxr, and a failed compare skips the stlxr. Nothing then
 * keeps that load after the earlier store, although a __sync compare-and-swap is a full barrier. */
int mine, theirs = 1, seen;
void test(void) {
  __atomic_store_n(&mine, 1, __ATOMIC_SEQ_CST);
  seen = __sync_val_compare_and_swap(&theirs, 0, 2);
}
