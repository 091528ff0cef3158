#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
// cmm-fuzz: --cc clang-23 --opt -O2 --reference-cc gcc --expect miscompile --kind wrong-value
// cmm-fuzz: --cc gcc-16 --opt -O2 --reference-cc gcc --expect valid
/* 0 - 1 converts to a _Bool as 1. Clang stores the byte 255, and its optimiser then takes that for the value. */
_Atomic _Bool flag;
void test(void) { flag--; }

/* The rest exits with 1 if test() is compiled wrongly. One thread is enough to get a wrong value. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static __typeof__(test) *volatile demo_entry = test;

static unsigned long long demo_bits(const char *from, int size) {
  union { unsigned char b; unsigned short h; unsigned w; unsigned long long d; } bits;
  __builtin_memcpy(&bits, from, size);
  return size == 1 ? bits.b : size == 2 ? bits.h : size == 4 ? bits.w : bits.d;
}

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
  demo_expect("flag at the end", demo_bits((char *)&flag, 1), 1);
  return 0;
}
