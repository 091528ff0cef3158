// cmm-fuzz: --cc clang-23 --opt -O2 --reference-cc gcc --expect miscompile --kind wrong-value
// cmm-fuzz: --cc gcc-16 --opt -O2 --reference-cc gcc --expect valid
/* Two threads that each take a slot with `next++` must get different ones. Clang makes a loop of compare-and-swaps, and
 * gives back the value from before the first attempt, even if only a later one succeeds. */
int slots[8];
_Atomic(int *) next = slots;
int *first, *second;

void test(void) {
  first = next++;
  second = next++;
}
