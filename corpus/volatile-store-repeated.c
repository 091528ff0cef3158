// cmm-fuzz: --cc gcc --opt -O2 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc clang-22 --opt -O2 --expect valid
/* The source stores to port four times. Store motion sinks the store to copy out of the loop, and repeats the
 * volatile store after it to keep their order: five stores. */
int copy, value;
volatile int port;
void test(void) {
  for (unsigned i = 0; i < 4; i++) {
    copy = value;
    port = 1;
  }
}
