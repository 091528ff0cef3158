/* A ticket lock around a counter. */
#include <pthread.h>
#include <stdatomic.h>

atomic_int next, serving;
int count;

void *work(void *unused) {
  int ticket = atomic_fetch_add_explicit(&next, 1, memory_order_relaxed);
  while (atomic_load_explicit(&serving, memory_order_acquire) != ticket) {}
  count++;
  atomic_store_explicit(&serving, ticket + 1, memory_order_release);
  return unused;
}

int main(void) {
  pthread_t threads[4];
  for (int i = 0; i < 4; i++) pthread_create(&threads[i], 0, work, 0);
  for (int i = 0; i < 4; i++) pthread_join(threads[i], 0);
}
