/* Two threads meet at a barrier, and each then reads what the other wrote before it. */
#include <pthread.h>
int arrived, open, left, right, input = 3;
long seen_by_left, seen_by_right;
static inline void meet(void) {
  if (__atomic_fetch_add(&arrived, 1, __ATOMIC_ACQ_REL) == 1) __atomic_store_n(&open, 1, __ATOMIC_RELEASE);
  else while (!__atomic_load_n(&open, __ATOMIC_ACQUIRE)) {}
}
static void *other(void *unused) {
  right = input + 20;
  meet();
  seen_by_right = left;
  return unused;
}
int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, other, 0);
  left = input + 40;
  meet();
  seen_by_left = right;
  return pthread_join(thread, 0);
}
