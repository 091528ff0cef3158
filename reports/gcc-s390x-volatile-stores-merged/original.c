// cmm-fuzz: --cc s390x-linux-gnu-gcc --opt -O2 --expect valid
/* In gcc 16, a peephole makes one `mvc` of the two volatile stores. */
volatile unsigned char ports[2];
unsigned char values[2] = {4, 5};
void test(void) {
  ports[0] = values[0];
  ports[1] = values[1];
}
