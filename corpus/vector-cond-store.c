// cmm-fuzz: --cc gcc --opt "-O2 -fallow-store-data-races" --expect valid
// cmm-fuzz: --cc gcc --opt "-O3 -mavx2" --expect valid
/* Only element 2 is over the limit, so only it may be written. */
int levels[16] = {1, 2, 500, 4};
void test(void) {
  for (int k = 0; k < 16; k++)
    if (levels[k] > 100)
      levels[k] = 100;
}
