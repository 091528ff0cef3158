/* { dg-do compile } */
/* { dg-options "-O2" } */
/* { dg-final { scan-assembler-not {\stbz\s} } } */
// cmm-fuzz: --cc aarch64-linux-gnu-gcc-15 --opt -O2 --expect miscompile --kind weakened-order
// A failed 16-byte compare-and-swap must acquire, but libatomic picks caspl from the success order.
__int128 pair, hoped = 1; int beside;
int test(void) { return __atomic_compare_exchange_n(&pair, &hoped, 2, 0, __ATOMIC_RELEASE, __ATOMIC_ACQUIRE) ? 0 : beside; }
