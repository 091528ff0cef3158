/* Exits with 1 if an atomic update is lost. Two threads each add 1 a million times, by compare-and-swap. It needs
 * AArch64 or qemu-aarch64, and two cores. */
#include <pthread.h>
#include <stdio.h>

enum { ROUNDS = 1000000 };
long count;

static void *add(void *unused) {
  for (int i = 0; i < ROUNDS; i++) {
    long was = __atomic_load_n(&count, __ATOMIC_RELAXED);
    while (!__atomic_compare_exchange_n(&count, &was, was + 1, 0, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED)) {}
  }
  return unused;
}

int main(void) {
  pthread_t other;
  if (pthread_create(&other, 0, add, 0)) return 2;
  add(0);
  pthread_join(other, 0);
  printf("%s: count: expected %d, saw %ld\n", count == 2 * ROUNDS ? "ok" : "FAIL", 2 * ROUNDS, count);
  return count != 2 * ROUNDS;
}
