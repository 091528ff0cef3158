/* A writer replaces a block of settings, and a reader takes it out of its slot. */
#include <pthread.h>
#include <stdlib.h>
struct settings { long limit; int retries; };
struct settings *slot;
long limit, input = 30;
int retries;
static void *reader(void *unused) {
  struct settings *mine;
  while (!(mine = __atomic_exchange_n(&slot, 0, __ATOMIC_ACQUIRE))) {}
  limit = mine->limit;
  retries = mine->retries;
  free(mine);
  return unused;
}
int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, reader, 0);
  struct settings *next = malloc(sizeof *next);
  next->limit = input * 3;
  next->retries = (int)input + 7;
  __atomic_store_n(&slot, next, __ATOMIC_RELEASE);
  return pthread_join(thread, 0);
}
