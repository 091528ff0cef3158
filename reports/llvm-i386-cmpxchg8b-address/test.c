// RUN: %clang --target=i686-linux-gnu -O2 -fPIE -pthread %s -latomic -o %t && %t
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
// cmm-fuzz: --cc "clang-23 --target=i686-linux-gnu" --opt "-O2 -fPIE" --expect miscompile --kind crash
// cmm-fuzz: --cc "clang-23 --target=i686-linux-gnu" --opt "-O2 -fno-PIE" --expect valid
/* The frame needs a base pointer, so the address for `cmpxchg8b` is first put into one register. That `lea` has
 * `counters` in place of `counters@GOTOFF`, and still adds the address of the GOT. */
unsigned long long counters[4];
unsigned which = 1, length = 5;
__attribute__((noinline)) void keep(volatile char *at) { *at = 1; }
void test(void) {
  char aligned[4] __attribute__((aligned(64))), sized[length % 8 + 1];
  keep(aligned);
  keep(sized);
  __sync_val_compare_and_swap(&counters[which % 4], 0, 1);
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
  demo_expect("counters[1] at the end", (unsigned long long)counters[1], 1);
  return 0;
}
