/* A future on the heap, which one thread fills and the other waits for. */
#include <pthread.h>
#include <stdlib.h>
struct future { long question, value; int error, ready; };
long value, input = 11;
int error;
static void *fulfil(void *given) {
  struct future *future = given;
  future->value = future->question * 5;
  future->error = (int)future->question + 2;
  __atomic_store_n(&future->ready, 1, __ATOMIC_RELEASE);
  return 0;
}
int main(void) {
  struct future *future = calloc(1, sizeof *future);
  pthread_t thread;
  future->question = input + 1;
  pthread_create(&thread, 0, fulfil, future);
  while (!__atomic_load_n(&future->ready, __ATOMIC_ACQUIRE)) {}
  value = future->value;
  error = future->error;
  pthread_join(thread, 0);
  free(future);
  return 0;
}
