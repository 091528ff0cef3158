// cmm-fuzz: --cc powerpc64le-linux-gnu-gcc --opt -O2 --expect miscompile --kind wrong-value
// cmm-fuzz: --cc "clang-23 --target=powerpc64le-linux-gnu" --opt -O2 --expect valid
/* Between `lwarx` and `stwcx.`, gcc puts the difference where the operand was. If the store fails, the next round
 * subtracts that difference. */
unsigned word = 9, first = 5, rounds = 3, last;
void test(void) {
  unsigned r = first;
  for (unsigned i = 0; i < rounds % 8; i++) r = __atomic_sub_fetch(&word, r, __ATOMIC_RELEASE);
  last = r;
}
