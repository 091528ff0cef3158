// cmm-fuzz: --cc gcc --opt "-O2 -fallow-store-data-races" --expect miscompile --kind introduced-store
// cmm-fuzz: --cc gcc --opt -O2 --expect valid
// Report: like GCC 52558
/* No sample is negative, so faults must never be written. */
int samples[8] = {1, 2, 3, 4, 5, 6, 7, 8};
int used = 8, faults;
void test(void) {
  for (int k = 0; k < used; k++)
    if (samples[k] < 0)
      faults++;
}
