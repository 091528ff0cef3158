// cmm-fuzz: --cc "powerpc64le-linux-gnu-gcc -mcpu=power10" --opt -O2 --expect miscompile --kind volatile-mismatch
/* Each round has a volatile load of `cell`. gcc sees that the store after it changes nothing, and drops both. */
unsigned cell, seen;
volatile unsigned port;
void test(void) {
  for (unsigned i = 0; i < 10; i++) {
    seen = port;
    unsigned value = *(volatile unsigned *)&cell;
    cell = value;
  }
}
