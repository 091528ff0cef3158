// cmm-fuzz: --cc "clang-22 --target=aarch64-linux-gnu" --opt -O2 --expect miscompile --kind stale-read
// cmm-fuzz: --cc aarch64-linux-gnu-gcc --opt -O2 --expect valid
/* Between each release and the next acquire another thread may write bytes[1]. The load/store optimiser replaces the
 * load after ldar with the register that was stored before stlr. */
#include <stdatomic.h>
unsigned char bytes[8];
_Atomic unsigned char turn;
void test(void) {
  for (unsigned i = 0; i < 4; i++) {
    bytes[1] ^= 1;
    atomic_store(&turn, 1);
    (void)atomic_load(&turn);
  }
  bytes[0] = 1;
}
