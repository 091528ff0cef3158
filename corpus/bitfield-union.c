// cmm-fuzz: --cc gcc-11 --opt -O2 --expect valid
// Report: GCC 101062, fixed
/* A bit-field in a packed union must not write the member after the union. */
struct __attribute__((packed, aligned(8))) {
  union __attribute__((packed)) { long long bits : 20; char raw; } u;
  char after[5];
} box;
int value = 77;
void test(void) { box.u.bits = value; }
