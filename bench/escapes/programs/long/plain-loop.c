/* A worker computes for a long time without synchronising, and then publishes. */
#include <pthread.h>
unsigned long input = 9, digest, copy;
int done;
static void *work(void *unused) {
  unsigned long state = input;
  for (int i = 0; i < 60000; i++) state = state * 31 + (state >> 7);
  digest = state;
  __atomic_store_n(&done, 1, __ATOMIC_RELEASE);
  return unused;
}
int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, work, 0);
  while (!__atomic_load_n(&done, __ATOMIC_ACQUIRE)) {}
  copy = digest;
  return pthread_join(thread, 0);
}
