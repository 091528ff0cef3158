#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
// cmm-fuzz: --cc clang-23 --opt "-O2 -mllvm -ir-outliner" --expect miscompile --kind lost-sync
// cmm-fuzz: --cc clang-23 --opt -O2 --expect valid
/* Both functions update counts[2]. The outliner makes `counts` a parameter, even within that constant address. */
#include <stdatomic.h>
atomic_int counts[3];
#define TWICE(code) code code
#define STEP(i) TWICE(TWICE(TWICE(atomic_fetch_add(&counts[i], 1);))) atomic_fetch_add(&counts[2], 1);
__attribute__((noinline)) void first(void) { STEP(0) }
__attribute__((noinline)) void second(void) { STEP(1) }
void test(void) {
  first();
  second();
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
  demo_expect("counts[2] at the end", (unsigned)counts[2], 2);
  return 0;
}
