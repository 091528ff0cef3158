// RUN: %clang --target=loongarch64-linux-gnu -O2 -mllvm -enable-ipra -pthread %s -latomic -o %t && %t
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
// cmm-fuzz: --cc "clang-23 --target=loongarch64-linux-gnu" --opt "-O2 -mllvm -enable-ipra" --expect miscompile --kind lost-sync
// cmm-fuzz: --cc "clang-23 --target=loongarch64-linux-gnu" --opt -O2 --expect valid
/* IPRA takes `take` to leave its argument's register alone, although it ends in a jump to a function that does not.
 * So `give` gets the result of the lock in place of its address. */
#include <pthread.h>
pthread_rwlock_t guard = PTHREAD_RWLOCK_INITIALIZER;
__attribute__((noinline)) void take(pthread_rwlock_t *lock) { pthread_rwlock_wrlock(lock); }
__attribute__((noinline)) void give(pthread_rwlock_t *lock) { pthread_rwlock_unlock(lock); }
void test(void) {
  take(&guard);
  give(&guard);
}

/* The rest exits with 1 if test() is compiled wrongly. One thread is enough to make it crash or hang. */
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

int main(void) {
  demo_catch_signals();
  alarm(5);
  demo_entry();
  puts("ok: it has ended");
  return 0;
}
