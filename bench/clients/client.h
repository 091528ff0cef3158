/* Each file here holds several clients of one library. -DCLIENT_name chooses one, and -DFAULT plants a fault in it. */
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>

#define ROUNDS 4

/* With a planted fault, the optimised build does these in the wrong order. */
#if defined FAULT && defined __OPTIMIZE__
#define IN_ORDER(first, second) do { second; __asm__ volatile("" ::: "memory"); first; } while (0)
#else
#define IN_ORDER(first, second) do { first; second; } while (0)
#endif

static inline void together(void *(*one)(void *), void *(*other)(void *)) {
  pthread_t threads[2];
  pthread_create(&threads[0], 0, one, (void *)0);
  pthread_create(&threads[1], 0, other, (void *)1);
  pthread_join(threads[0], 0);
  pthread_join(threads[1], 0);
}

/* Two threads count under a lock. `self` is 0 or 1. */
#define COUNTING(start, take, give) \
  int count; \
  void *work(void *which) { \
    long self = (long)which; \
    for (int i = 0; i < ROUNDS; i++) { take; IN_ORDER(count += 1 + self, give); } \
    return 0; \
  } \
  int main(void) { start; together(work, work); return count != 3 * ROUNDS; }

/* One thread fills items and sends each, and the other receives them. */
#define SENDING(member, start, send, receive) \
  struct item { member; int payload; }; \
  int sum; \
  void *producer(void *unused) { \
    for (int i = 1; i <= ROUNDS; i++) { \
      struct item *item = (struct item *)calloc(1, sizeof *item); \
      IN_ORDER(item->payload = i, send); \
    } \
    return unused; \
  } \
  void *consumer(void *unused) { \
    for (int i = 0; i < ROUNDS; i++) { struct item *item = 0; receive; sum += item->payload; } \
    return unused; \
  } \
  int main(void) { start; together(producer, consumer); return sum != 10; }
