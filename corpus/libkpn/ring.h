// A bounded queue for one producer and one consumer. Each side keeps a copy of the other's counter, and reads the
// real one only when the copy says that it must wait.
#pragma once
#include <stdatomic.h>
#include <stdbool.h>

#ifndef RING_SIZE
#define RING_SIZE 4 // a power of two, so that the counters may wrap
#endif

struct ring {
  atomic_uint pushed, popped;
  unsigned popped_seen; // the producer's
  unsigned pushed_seen; // the consumer's
  int slots[RING_SIZE];
};

static inline bool ring_push(struct ring *ring, int value) {
  unsigned pushed = atomic_load_explicit(&ring->pushed, memory_order_relaxed);
  if (pushed - ring->popped_seen == RING_SIZE) {
    ring->popped_seen = atomic_load_explicit(&ring->popped, memory_order_acquire);
    if (pushed - ring->popped_seen == RING_SIZE) return false;
  }
  ring->slots[pushed % RING_SIZE] = value;
  atomic_store_explicit(&ring->pushed, pushed + 1, memory_order_release);
  return true;
}

static inline bool ring_pop(struct ring *ring, int *value) {
  unsigned popped = atomic_load_explicit(&ring->popped, memory_order_relaxed);
  if (popped == ring->pushed_seen) {
    ring->pushed_seen = atomic_load_explicit(&ring->pushed, memory_order_acquire);
    if (popped == ring->pushed_seen) return false;
  }
  *value = ring->slots[popped % RING_SIZE];
  atomic_store_explicit(&ring->popped, popped + 1, memory_order_release);
  return true;
}

// Any thread may ask.
static inline unsigned ring_length(struct ring *ring) {
  unsigned popped = atomic_load_explicit(&ring->popped, memory_order_relaxed);
  return atomic_load_explicit(&ring->pushed, memory_order_relaxed) - popped;
}
