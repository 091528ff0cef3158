/* Lamport's bakery. With -DSHARED=_Atomic every access is seq_cst. */
#include <pthread.h>
#ifndef SHARED
#define SHARED volatile
#endif
SHARED int choosing[2], number[2];
int count;

void *left(void *unused) {
  choosing[0] = 1;
  int mine = number[1] + 1, theirs;
  number[0] = mine;
  choosing[0] = 0;
  while (choosing[1]) {}
  do {
    theirs = number[1];
  } while (theirs != 0 && theirs < mine);
  count++;
  number[0] = 0;
  return unused;
}

void *right(void *unused) {
  choosing[1] = 1;
  int mine = number[0] + 1, theirs;
  number[1] = mine;
  choosing[1] = 0;
  while (choosing[0]) {}
  do {
    theirs = number[0];
  } while (theirs != 0 && theirs <= mine);
  count++;
  number[1] = 0;
  return unused;
}

int main(void) {
  pthread_t a, b;
  pthread_create(&a, 0, left, 0);
  pthread_create(&b, 0, right, 0);
  pthread_join(a, 0);
  pthread_join(b, 0);
}
