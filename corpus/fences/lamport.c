/* Lamport's fast mutual exclusion. With -DSHARED=_Atomic every access is seq_cst. */
#include <pthread.h>
#ifndef SHARED
#define SHARED volatile
#endif
SHARED int wants[2], x, y;
int count;

void *left(void *unused) {
  for (;;) {
    wants[0] = 1;
    x = 1;
    if (y != 0) {
      wants[0] = 0;
      while (y != 0) {}
      continue;
    }
    y = 1;
    if (x == 1) break;
    wants[0] = 0;
    while (wants[1]) {}
    if (y == 1) break;
    while (y != 0) {}
  }
  count++;
  y = 0;
  wants[0] = 0;
  return unused;
}

void *right(void *unused) {
  for (;;) {
    wants[1] = 1;
    x = 2;
    if (y != 0) {
      wants[1] = 0;
      while (y != 0) {}
      continue;
    }
    y = 2;
    if (x == 2) break;
    wants[1] = 0;
    while (wants[0]) {}
    if (y == 2) break;
    while (y != 0) {}
  }
  count++;
  y = 0;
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
