// cmm-fuzz: --cc "gcc-16 -march=x86-64-v2" --opt -O2 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc "gcc-16 -march=x86-64-v2" --opt "-O2 -fno-peephole2" --expect valid
/* A peephole makes one `movupd` of the two volatile loads. */
typedef double pair __attribute__((vector_size(16)));
void test(volatile double *from, pair *to) {
  double first = from[0], second = from[1];
  *to = (pair){first, second};
}
