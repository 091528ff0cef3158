/* Exits with 1 if test() goes on waiting for a second after the flag has been cleared. */
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

int turn = 1;
void test(void) {
  if (__atomic_load_n(&turn, __ATOMIC_RELAXED))
    while (__atomic_load_n(&turn, __ATOMIC_RELAXED)) {}
}

static __typeof__(test) *volatile demo_entry = test;

static void *demo_other(void *unused) {
  usleep(300000); /* Time enough for the first thread to reach its wait. */
  __atomic_store_n(&turn, 0, __ATOMIC_SEQ_CST);
  sleep(1);
  puts("FAIL: still waiting");
  fflush(stdout);
  _exit(1);
  return unused;
}

int main(void) {
  pthread_t other;
  if (pthread_create(&other, 0, demo_other, 0)) return 2;
  demo_entry();
  puts("ok: the wait has ended");
  return 0;
}
