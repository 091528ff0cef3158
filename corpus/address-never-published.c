// cmm-fuzz: --cc gcc-16 --opt -O2 --expect valid
/* The address of `table` is overwritten before any release, so no other thread can learn it and put it back in `p`. gcc
 * drops that store, and may then keep `table` in read-only memory. */
int other;
int *p = &other;
_Atomic int flag;
int count = 2, sum;
static int table[4] = {8, 1, 2, 3};

void test(void) {
  sum = table[flag & 3];
  *p += 1;
  for (int i = 0; i < count; i++) p = &table[3];
  p = &other;
  flag = 1;
}
