/* Two threads count under a lock made of an exchange, and leave their totals under a mutex. */
#include <pthread.h>
int busy, count;
long totals[2];
pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static void *work(void *which) {
  for (int i = 0; i < 3; i++) {
    while (__atomic_exchange_n(&busy, 1, __ATOMIC_ACQUIRE)) {}
    count += 3;
    __atomic_store_n(&busy, 0, __ATOMIC_RELEASE);
  }
  pthread_mutex_lock(&mutex);
  totals[which != 0] = 40 + (which != 0);
  pthread_mutex_unlock(&mutex);
  return 0;
}
int main(void) {
  pthread_t other;
  pthread_create(&other, 0, work, &count);
  work(0);
  return pthread_join(other, 0);
}
