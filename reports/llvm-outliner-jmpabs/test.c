// RUN: %clang -O2 -mcmodel=large -mllvm -enable-machine-outliner -pthread %s -latomic -o %t && %t
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
// cmm-fuzz: --cc clang-23 --opt "-O2 -mcmodel=large -mllvm -enable-machine-outliner" --expect miscompile --kind crash
// cmm-fuzz: --cc clang-23 --opt "-O2 -mcmodel=large" --expect valid
/* Each function becomes a `jmpabs` to their common code. Only a processor with APX has that, so the subject traps. */
unsigned numbers[3] = {1, 2, 3}, sum;
__attribute__((noinline)) unsigned first(unsigned *p) { return (p[0] * 3 + p[1]) ^ p[2]; }
__attribute__((noinline)) unsigned second(unsigned *p) { return (p[0] * 3 + p[1]) ^ p[2]; }
void test(void) { sum = first(numbers) + second(numbers); }

/* The rest exits with 1 if test() is compiled wrongly. One thread is enough to get a wrong value. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static __typeof__(test) *volatile demo_entry = test;

static void demo_signalled(int number) {
  printf("FAIL: %s\n", number == SIGALRM ? "it does not end" : strsignal(number));
  exit(1);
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
  demo_expect("sum at the end", (unsigned)sum, 12);
  return 0;
}
