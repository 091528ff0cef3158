// cmm-fuzz: --cc gcc-16 --opt -O2 --expect miscompile --kind stale-read
/* gcc keeps w in a register across the calls. The program never waits, so any thread that wrote w would race with it:
 * a witness needs a wait added. */
int x;
static int w;
_Atomic unsigned a;
__attribute__((noinline)) void f(void) { a *= 1; }
void test(void) {
  x = w;
  f();
  f();
  x = w;
  w = 1;
}
