/* A test-and-set lock around a counter. */
#include <pthread.h>
#include <stdatomic.h>

atomic_int held;
int count;

void *work(void *unused) {
  while (atomic_exchange_explicit(&held, 1, memory_order_acquire)) {}
  count++;
  atomic_store_explicit(&held, 0, memory_order_release);
  return unused;
}

int main(void) {
  pthread_t threads[4];
  for (int i = 0; i < 4; i++) pthread_create(&threads[i], 0, work, 0);
  for (int i = 0; i < 4; i++) pthread_join(threads[i], 0);
}
