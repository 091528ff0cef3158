/* A ring on the heap. What the consumer makes of it stays on the heap too. */
#include <pthread.h>
#include <stdlib.h>
struct ring { unsigned head, tail; int slots[2]; int received[4]; };
static void *consume(void *given) {
  struct ring *ring = given;
  for (unsigned at = 0; at < 4; at++) {
    while (__atomic_load_n(&ring->head, __ATOMIC_ACQUIRE) == at) {}
    ring->received[at] = ring->slots[at % 2];
    __atomic_store_n(&ring->tail, at + 1, __ATOMIC_RELEASE);
  }
  return 0;
}
int main(void) {
  struct ring *ring = calloc(1, sizeof *ring);
  pthread_t other;
  pthread_create(&other, 0, consume, ring);
  for (unsigned at = 0; at < 4; at++) {
    while (at - __atomic_load_n(&ring->tail, __ATOMIC_ACQUIRE) == 2) {}
    ring->slots[at % 2] = 10 + 2 * at;
    __atomic_store_n(&ring->head, at + 1, __ATOMIC_RELEASE);
  }
  return pthread_join(other, 0);
}
