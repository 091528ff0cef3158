// cmm-fuzz: --cc powerpc-linux-gnu-gcc --opt -O2 --expect miscompile --kind wrong-value
// cmm-fuzz: --cc "clang-22 --target=powerpc-linux-gnu" --opt -O2 --expect valid
/* Each exchange must store what the one before it found. gcc gives the operand and the result one register, so
 * lwarx overwrites the operand and stwcx. puts back what was there. */
unsigned word = 3;
void test(void) {
  unsigned carried = 0;
  for (unsigned i = 0; i < 4; i++) carried = __atomic_exchange_n(&word, carried, __ATOMIC_RELEASE);
}
