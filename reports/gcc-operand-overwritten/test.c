/* { dg-do run } */
/* { dg-options "-O2" } */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
// cmm-fuzz: --cc gcc --opt -O2 --expect miscompile --kind wrong-value
// cmm-fuzz: --cc clang-22 --opt -O2 --expect valid
/* The operand of each update is the result of the one before. gcc takes it for the result of the same one, so it
 * computes word ^ word and always stores zero. */
unsigned word = 3;
void test(void) {
  unsigned carried = 0;
  for (unsigned i = 0; i < 4; i++) carried = __atomic_fetch_xor(&word, carried, __ATOMIC_ACQUIRE);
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
  demo_expect("word at the end", (unsigned)word, 3);
  return 0;
}
