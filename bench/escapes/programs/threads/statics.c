/* A ticket lock and a flag in static objects, one of which the optimiser may split. */
#include <pthread.h>
static unsigned next, serving;
static struct { long sum; int calls; } tally;
static int payload, ready;
volatile int progress;
long result;
static void add(int amount) {
  unsigned ticket = __atomic_fetch_add(&next, 1, __ATOMIC_RELAXED);
  while (__atomic_load_n(&serving, __ATOMIC_ACQUIRE) != ticket) {}
  tally.sum += amount;
  tally.calls += 1;
  __atomic_store_n(&serving, ticket + 1, __ATOMIC_RELEASE);
}
static void *reader(void *unused) {
  while (!__atomic_load_n(&ready, __ATOMIC_ACQUIRE)) {}
  add(payload);
  progress = 2; /* volatile */
  return unused;
}
int main(int count, char **arguments) {
  pthread_t other;
  pthread_create(&other, 0, reader, 0);
  payload = 6 + count;
  __atomic_store_n(&ready, 1, __ATOMIC_RELEASE);
  add(5);
  pthread_join(other, 0);
  result = tally.sum * 8 + tally.calls;
  return 0;
}
