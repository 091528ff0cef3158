/* Two threads count for long, and only then exchange a message. */
#include <pthread.h>
long count;
int message, sent, received;
static void warm_up(void) {
  for (int i = 0; i < 16000; i++) __atomic_fetch_add(&count, 2, __ATOMIC_RELAXED);
}
static void *receive(void *unused) {
  warm_up();
  while (!__atomic_load_n(&sent, __ATOMIC_ACQUIRE)) {}
  received = message + 2;
  return unused;
}
int main(void) {
  pthread_t other;
  pthread_create(&other, 0, receive, 0);
  warm_up();
  message = 6;
  __atomic_store_n(&sent, 1, __ATOMIC_RELEASE);
  return pthread_join(other, 0);
}
