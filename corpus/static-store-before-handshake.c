// cmm-fuzz: --cc gcc --opt -O2 --expect miscompile --kind lost-store
// cmm-fuzz: --cc clang-23 --opt -O2 --expect miscompile --kind lost-store
// Report: LLVM 97252
// A store to a static object is visible to the thread that a called helper hands over to.
#include <stdatomic.h>
static char letter;
static atomic_char baton;
static __attribute__((noinline)) void hand_over(void) {
  baton = 1;
  while (baton) {}
}
char partner(void) {
  while (!baton) {}
  char got = letter;
  baton = 0;
  return got;
}
void test(void) {
  letter = 'a';
  hand_over();
  letter = 'b';
}
