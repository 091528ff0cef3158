// cmm-fuzz: --cc "gcc -DITEMS=6" --opt -O2 --expect valid
// Sums the squares of the first ITEMS numbers in three stages, on four threads:
//   cc -O2 -pthread "-DALGORITHM='S'" pipeline.c && ./a.out
#include "kpn.h"
#include <pthread.h>
#include <sched.h>
#include <stdint.h>
#include <stdio.h>

#ifndef ITEMS
#define ITEMS 40000
#endif

enum { COUNT, SQUARE, SUM };  // tasks
enum { NUMBERS, SQUARES };    // channels

static struct network pipeline;
static long long total;

static bool count(struct network *network, struct task *task) {
  static int next;
  for (; next < ITEMS; next++)
    if (!kpn_push(network, task, NUMBERS, next)) return false;
  return true;
}

static bool square(struct network *network, struct task *task) {
  static int done, number;
  static bool holding;
  for (; done < ITEMS; done++, holding = false) {
    holding = holding || kpn_pop(network, task, NUMBERS, &number);
    if (!holding || !kpn_push(network, task, SQUARES, number * number)) return false;
  }
  return true;
}

static bool sum(struct network *network, struct task *task) {
  static int done;
  for (int value; done < ITEMS; done++) {
    if (!kpn_pop(network, task, SQUARES, &value)) return false;
    total += value;
  }
  return true;
}

static void *work(void *worker) {
  while (!kpn_terminated(&pipeline))
    if (!kpn_step(&pipeline, (int)(intptr_t)worker)) sched_yield();
  return NULL;
}

int main(void) {
  pthread_t threads[MAX_WORKERS];
  pipeline.worker_count = MAX_WORKERS;
  kpn_connect(&pipeline, COUNT, SQUARE);
  kpn_connect(&pipeline, SQUARE, SUM);
  kpn_spawn(&pipeline, 0, COUNT, count);
  kpn_spawn(&pipeline, 1, SQUARE, square);
  kpn_spawn(&pipeline, 2, SUM, sum);
  for (intptr_t i = 0; i < MAX_WORKERS; i++) pthread_create(&threads[i], NULL, work, (void *)i);
  for (int i = 0; i < MAX_WORKERS; i++) pthread_join(threads[i], NULL);
  printf("%lld\n", total);
  return total != (ITEMS - 1LL) * ITEMS * (2 * ITEMS - 1) / 6;
}
