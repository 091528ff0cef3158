/* Peterson's lock, which needs seq_cst, around a plain counter. */
#include <pthread.h>
int wants[2], turn;
long total, step = 6;
__attribute__((noinline)) static void *add(void *which) {
  long me = (long)which;
  __atomic_store_n(&wants[me], 1, __ATOMIC_RELAXED);
  __atomic_exchange_n(&turn, 1 - me, __ATOMIC_SEQ_CST);
  __atomic_thread_fence(__ATOMIC_SEQ_CST);
  while (__atomic_load_n(&wants[1 - me], __ATOMIC_ACQUIRE) && __atomic_load_n(&turn, __ATOMIC_ACQUIRE) != me) {}
  total += step;
  __atomic_store_n(&wants[me], 0, __ATOMIC_RELEASE);
  return 0;
}
int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, add, (void *)1);
  add(0);
  return pthread_join(thread, 0);
}
