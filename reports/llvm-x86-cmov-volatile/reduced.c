// cmm-fuzz: --cc clang-22 --opt -O2 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc gcc --opt -O2 --expect valid
/* Both volatile loads must happen. Clang folds the second into a conditional move, then turns that into a branch,
 * so it is skipped when the first gave non-zero. */
int result;
volatile int port = 1;
void test(void) {
  unsigned first = port, second = port;
  result = first ? 1 : second;
}
