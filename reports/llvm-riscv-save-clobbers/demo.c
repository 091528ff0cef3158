#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
// cmm-fuzz: --cc "clang-23 --target=riscv64-linux-gnu" --opt "-O2 -msave-restore" --expect miscompile --kind wrong-value
// cmm-fuzz: --cc "clang-23 --target=riscv64-linux-gnu" --opt -O2 --expect valid
/* `kept` is in t1 when the prologue, which has been moved below the early returns, calls a routine that overwrites t1. */
volatile long in = 7;
long result;
void test(void) {
  long a = in, b = in, c = in, d = in, e = in, f = in, g = in, first = in;
  if (in == 0 || in == 1 || in == 2) return;
  long kept = in;
  if (first != in) return;
  result = kept;
  in = 7;
  long h = in, i = in, j = in, k = in, l = in, m = in, n = in, o = in, p = in, q = in;
  in = 7;
  in = a * b + c * d + e * f + g * h + i * j + k * l + m * n + o * p + q;
}

/* The rest exits with 1 if test() is compiled wrongly. One thread is enough to get a wrong value. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static __typeof__(test) *volatile demo_entry = test;

static void demo_signalled(int number) {
  printf("FAIL: %s\n", number == SIGALRM ? "it does not end" : strsignal(number));
  exit(number == SIGILL ? 2 : 1);
}

static void demo_catch_signals(void) {
  const int numbers[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP, SIGALRM};
  for (unsigned i = 0; i < sizeof numbers / sizeof *numbers; i++) signal(numbers[i], demo_signalled);
}

static void demo_expect(const char *what, unsigned long long saw, unsigned long long expected) {
  printf("%s: %s: expected %llu, saw %llu\n", saw == expected ? "ok" : "FAIL", what, expected, saw);
  if (saw != expected) exit(1);
}

int main(void) {
  demo_catch_signals();
  alarm(5);
  demo_entry();
  demo_expect("result at the end", (unsigned long long)result, 7);
  return 0;
}
