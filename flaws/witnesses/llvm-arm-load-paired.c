/* Exits with 1 if a message is read before the acquire that receives it. Build it for 32-bit Arm with
 * -mthumb -march=armv8-a. It needs such a processor or qemu-arm, and two cores. */
#include <pthread.h>
#include <stdio.h>

enum { ROUNDS = 1000000 };
struct { int base, message; } pair;
int sent, received;

__attribute__((noinline)) int receive(int round) {
  int base = pair.base;
  return __atomic_load_n(&sent, __ATOMIC_ACQUIRE) == round ? base + pair.message : -1;
}

static void *send(void *unused) {
  for (int round = 1; round <= ROUNDS; round++) {
    pair.message = round;
    __atomic_store_n(&sent, round, __ATOMIC_RELEASE);
    while (__atomic_load_n(&received, __ATOMIC_ACQUIRE) != round) {}
  }
  return unused;
}

int main(void) {
  pthread_t other;
  if (pthread_create(&other, 0, send, 0)) return 2;
  for (int round = 1; round <= ROUNDS; round++) {
    int message;
    while ((message = receive(round)) < 0) {}
    if (message != round) return printf("FAIL: message: expected %d, saw %d\n", round, message), 1;
    __atomic_store_n(&received, round, __ATOMIC_RELEASE);
  }
  pthread_join(other, 0);
  puts("ok");
}
