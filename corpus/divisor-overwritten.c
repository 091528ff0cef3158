// cmm-fuzz: --cc gcc-16 --opt -O2 --expect valid
// gcc 16 for LoongArch puts the last remainder into the register of its divisor, and then traps if that holds 0.
#include <stdatomic.h>
struct S3 { unsigned long long f1; long long f2; int f3; };
unsigned x[7] = {3, 2, 86, 99, 1, 0, 0};
signed char w;
int v[7] = {71, 6, 3, 71, 92, 1, 3};
struct S3 u = {0, 0, 33};
_Atomic int a = 7;
__attribute__((noinline)) void f(unsigned *p) {
  for (unsigned i = 0; i < 10; i++)
    u.f3 = (unsigned char)u.f2 - (p[i % 7] / ((-1) | 1));
}
static __attribute__((noinline)) void g(void) { f(x); }
#if defined __OPTIMIZE__ && !defined __clang__
__attribute__((optimize("Og")))
#endif
void test(void) {
  static int x5 = 7;
  int r = 0;
  for (unsigned i = 0; i < 12; i++) {
    w ^= x5;
    r = atomic_load_explicit(&a, memory_order_seq_cst);
  }
  switch ((unsigned)w % 4) {
  case 0:
    g();
    break;
  case 1:
    break;
  case 2:
    break;
  }
  v[(unsigned)r % 7] = r;
}
