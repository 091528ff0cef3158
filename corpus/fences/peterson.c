/* Peterson's mutual exclusion. With -DSHARED=_Atomic every access is seq_cst. */
#include <pthread.h>
#ifndef SHARED
#define SHARED volatile
#endif
SHARED int wants[2], turn;
int count;

void *left(void *unused) {
  wants[0] = 1;
  turn = 1;
  while (wants[1] && turn == 1) {}
  count++;
  wants[0] = 0;
  return unused;
}

void *right(void *unused) {
  wants[1] = 1;
  turn = 0;
  while (wants[0] && turn == 0) {}
  count++;
  wants[1] = 0;
  return unused;
}

int main(void) {
  pthread_t a, b;
  pthread_create(&a, 0, left, 0);
  pthread_create(&b, 0, right, 0);
  pthread_join(a, 0);
  pthread_join(b, 0);
}
