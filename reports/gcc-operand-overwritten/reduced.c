// cmm-fuzz: --cc gcc --opt -O2 --expect miscompile --kind wrong-value
// cmm-fuzz: --cc clang-22 --opt -O2 --expect valid
/* The operand of each update is the result of the one before. gcc takes it for the result of the same one, so it
 * computes word ^ word and always stores zero. */
unsigned word = 3;
void test(void) {
  unsigned carried = 0;
  for (unsigned i = 0; i < 4; i++) carried = __atomic_fetch_xor(&word, carried, __ATOMIC_ACQUIRE);
}
