// cmm-fuzz: --cc "gcc-16" --opt -O2 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc "gcc" --opt -O2 --expect valid
/* gcc 16 stores only the lane that changes, and leaves out the load. */
typedef double pair __attribute__((vector_size(16)));
volatile pair port = {1, 2};
double next = 3;
void test(void) {
  pair seen = port;
  seen[1] = next;
  port = seen;
}
