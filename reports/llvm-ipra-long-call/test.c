// RUN: %clang --target=powerpc-linux-gnu -O2 -mlongcall -mllvm -enable-ipra -pthread %s -latomic -o %t && %t
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
// cmm-fuzz: --cc "clang-23 --target=powerpc-linux-gnu" --opt "-O2 -mlongcall -mllvm -enable-ipra" --expect miscompile --kind wrong-value
// cmm-fuzz: --cc "clang-23 --target=powerpc-linux-gnu" --opt "-O2 -mlongcall" --expect valid
/* `inner` does not save r29, since all its callers are known. The long call is indirect, so `test` counts on r29. */
_Atomic long long first, second;
int one, zero;
static __attribute__((noinline)) void inner(void) {
  long long expected = 0;
  __c11_atomic_compare_exchange_weak(&second, &expected, 1, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED);
  one = 1;
}
__attribute__((noinline)) void test(void) {
  first = 1;
  inner();
  zero = 0;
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
  demo_expect("zero at the end", (unsigned)zero, 0);
  return 0;
}
