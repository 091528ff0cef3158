// cmm-fuzz: --cc clang-23 --opt -O2 --reference-cc gcc --expect miscompile --kind hang
// Both of clang's builds hang, and the second reference ends.
#include <stdatomic.h>
_Atomic _Bool flag;
unsigned one = 1;
void test(void) {
  flag--;       /* clang leaves 255 in flag */
  flag &= one;  /* its compare-and-swap loop then never ends */
}
