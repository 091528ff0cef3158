/* { dg-do compile } */
/* { dg-options "-O2" } */
/* { dg-final { scan-assembler-not {\sla\.local\s} } } */
// cmm-fuzz: --cc gcc-16 --opt -O2 --expect valid
// The volatile load must read all 8 bytes. gcc 16 for LoongArch reads 4, with `ld.wu`.
long long x = 5;
void test(void) {
  unsigned low = *(volatile long long *)&x;
  x = low;
}
