// cmm-fuzz: --cc gcc --opt -O1 --expect miscompile --kind wrong-value
// cmm-fuzz: --cc clang-22 --opt -O1 --expect valid
/* gcc keeps the operand and the result in one register. Its compare-and-swap loop loads the old value there first,
 * and so stores the old value xor itself, which is zero. This is wrong on one thread too. */
#include <stdatomic.h>
_Atomic unsigned word = 9;
unsigned first = 5, seen[4];
void test(void) {
  unsigned last = first;
  for (unsigned i = 0; i < 4; i++) {
    last = atomic_fetch_xor(&word, last);
    seen[i] = last;
  }
}
