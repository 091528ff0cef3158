/* Half of -8 is -4. Clang widens the atomic without its sign, and gets 124. */
_Atomic signed char level = -8;
void test(void) { level /= 2; }

/* The rest exits with 1 if test() is compiled wrongly. One thread is enough to get a wrong value. */
#include <stdio.h>
#include <stdlib.h>

static __typeof__(test) *volatile demo_entry = test;

static void demo_expect(const char *what, unsigned long long saw, unsigned long long expected) {
  printf("%s: %s: expected %llu, saw %llu\n", saw == expected ? "ok" : "FAIL", what, expected, saw);
  if (saw != expected) exit(1);
}

int main(void) {
  demo_entry();
  demo_expect("level at the end", (unsigned char)level, 252);
  return 0;
}
