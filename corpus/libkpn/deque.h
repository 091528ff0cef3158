// The work-stealing deque of Chase and Lev, of a fixed size. Its owner gives and takes at the bottom, and the other
// workers steal from the top.
#pragma once
#include <stdatomic.h>

#define DEQUE_SIZE 16 // a power of two
#define NOTHING (-1)

struct deque {
  atomic_uint top, bottom;
  atomic_int items[DEQUE_SIZE];
};

// The caller sees to it that there is room.
static inline void deque_give(struct deque *deque, int item) {
  unsigned bottom = atomic_load_explicit(&deque->bottom, memory_order_relaxed);
  atomic_store_explicit(&deque->items[bottom % DEQUE_SIZE], item, memory_order_relaxed);
  atomic_store_explicit(&deque->bottom, bottom + 1, memory_order_release);
}

static inline int deque_claim(struct deque *deque, unsigned top, int item) {
  return atomic_compare_exchange_strong_explicit(&deque->top, &top, top + 1, memory_order_seq_cst, memory_order_relaxed)
             ? item
             : NOTHING;
}

// Every store to `bottom` is a release, because since C++20 a thread's later store ends its release sequence.
static inline int deque_take(struct deque *deque) {
  unsigned last = atomic_load_explicit(&deque->bottom, memory_order_relaxed) - 1;
  atomic_store_explicit(&deque->bottom, last, memory_order_release);
  atomic_thread_fence(memory_order_seq_cst);
  unsigned top = atomic_load_explicit(&deque->top, memory_order_relaxed);
  int others = (int)(last - top);
  int item = others < 0 ? NOTHING : atomic_load_explicit(&deque->items[last % DEQUE_SIZE], memory_order_relaxed);
  if (others > 0) return item;
  if (others == 0) item = deque_claim(deque, top, item);
  atomic_store_explicit(&deque->bottom, last + 1, memory_order_release);
  return item;
}

static inline int deque_steal(struct deque *deque) {
  unsigned top = atomic_load_explicit(&deque->top, memory_order_acquire);
  atomic_thread_fence(memory_order_seq_cst);
  if ((int)(atomic_load_explicit(&deque->bottom, memory_order_acquire) - top) <= 0) return NOTHING;
  return deque_claim(deque, top, atomic_load_explicit(&deque->items[top % DEQUE_SIZE], memory_order_relaxed));
}
