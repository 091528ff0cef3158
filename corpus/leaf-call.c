// cmm-fuzz: --cc gcc-16 --opt -O2 --expect valid
// A static that never escapes may stay in a register across a glibc leaf function such as rand.
#include <stdlib.h>
static int draws;
void draw(int *out) {
  for (int i = 0; i < 4; i++) { draws++; out[i] = rand(); }
}
int drawn(void) { return draws; }
