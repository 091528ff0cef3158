// cmm-fuzz: --cc gcc-16 --opt -O2 --expect valid
// The volatile object must be read once. gcc 16 for s390x computes `v & ~x` as `(v & x) ^ v`, and reads it for both.
volatile unsigned v = 5;
unsigned x = 4;
void test(void) { v &= ~x; }
