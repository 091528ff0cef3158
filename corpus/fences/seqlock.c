/* A sequence lock with one writer and many readers, written for x86. */
#include <pthread.h>

volatile int sequence, low, high;

void *writer(void *unused) {
  int before = sequence;
  sequence = before + 1;
  low = 1;
  high = 2;
  sequence = before + 2;
  return unused;
}

void *reader(void *unused) {
  int before, sum;
  do {
    before = sequence;
    sum = low + high;
  } while (before % 2 || sequence != before);
  return (char *)unused + sum;
}

int main(void) {
  pthread_t threads[4];
  pthread_create(&threads[0], 0, writer, 0);
  for (int i = 1; i < 4; i++) pthread_create(&threads[i], 0, reader, 0);
  for (int i = 0; i < 4; i++) pthread_join(threads[i], 0);
}
