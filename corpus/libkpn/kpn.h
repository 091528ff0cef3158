// Kahn process networks on a pool of workers, after chapter 6 of Morisset's thesis.
// ALGORITHM is 'F', 'S' or 'H', and says how a task that waits is sure to be woken.
#pragma once
#include "deque.h"
#include "ring.h"

#ifndef ALGORITHM
#define ALGORITHM 'H'
#endif
#define MAX_TASKS DEQUE_SIZE // a task is in one deque at most
#define MAX_CHANNELS 16
#define MAX_WORKERS 4

enum side { PRODUCER, CONSUMER };

struct channel {
  struct ring ring;
  int task[2];           // by side
  atomic_int waiting[2]; // by side
};

struct network;

// A task has no stack of its own. `run` returns true when it has finished, and false as soon as a push or a pop has
// failed. It is then called again later, and tries that operation again.
struct task {
  bool (*run)(struct network *, struct task *);
  int worker;
  int channel; // where it has failed, and on which side
  enum side side;
  atomic_int suspended; // for algorithm H
  atomic_int finished;  // for algorithms S and H
};

struct network {
  struct task tasks[MAX_TASKS];
  struct channel channels[MAX_CHANNELS];
  struct deque deques[MAX_WORKERS];
  int channel_count, worker_count;
  atomic_int spawned, collected;
};

// Before the workers start.
static inline void kpn_connect(struct network *network, int producer, int consumer) {
  struct channel *channel = &network->channels[network->channel_count++];
  channel->task[PRODUCER] = producer;
  channel->task[CONSUMER] = consumer;
}

// Before the workers start, or from a task that runs on `worker`.
static inline void kpn_spawn(struct network *network, int worker, int task, bool (*run)(struct network *, struct task *)) {
  network->tasks[task].run = run;
  atomic_fetch_add_explicit(&network->spawned, 1, memory_order_relaxed);
  deque_give(&network->deques[worker], task);
}

static inline bool can_go_on(struct channel *channel, enum side side) {
  return ring_length(&channel->ring) != (side == CONSUMER ? 0 : RING_SIZE);
}

// Of the threads that try this at once, the exchange picks one.
static inline void try_awaken(struct network *network, int worker, struct channel *channel, enum side side) {
  if (!atomic_load_explicit(&channel->waiting[side], memory_order_relaxed)) return;
  int task = channel->task[side];
  if (ALGORITHM == 'H') {
    if (!atomic_exchange_explicit(&network->tasks[task].suspended, 0, memory_order_acquire)) return;
    atomic_store_explicit(&channel->waiting[side], 0, memory_order_relaxed);
  } else if (!atomic_exchange_explicit(&channel->waiting[side], 0, memory_order_acquire))
    return;
  deque_give(&network->deques[worker], task);
}

static inline bool conclude(struct network *network, struct task *task, int channel, enum side side, bool done) {
  if (!done) {
    task->channel = channel;
    task->side = side;
    return false;
  }
  if (ALGORITHM == 'F') atomic_thread_fence(memory_order_seq_cst);
  try_awaken(network, task->worker, &network->channels[channel], !side);
  return true;
}

static inline bool kpn_push(struct network *network, struct task *task, int channel, int value) {
  return conclude(network, task, channel, PRODUCER, ring_push(&network->channels[channel].ring, value));
}

static inline bool kpn_pop(struct network *network, struct task *task, int channel, int *value) {
  return conclude(network, task, channel, CONSUMER, ring_pop(&network->channels[channel].ring, value));
}

// Algorithm S wakes every task that waits for this one, and H only those that can go on.
static inline void scan(struct network *network, int worker, int task) {
  for (int i = 0; i < network->channel_count; i++) {
    struct channel *channel = &network->channels[i];
    for (int side = PRODUCER; side <= CONSUMER; side++)
      if (channel->task[!side] == task && (ALGORITHM == 'S' || can_go_on(channel, side)))
        try_awaken(network, worker, channel, side);
  }
}

// Once the task is marked, another worker may run it, so its plain fields are read first.
static inline void suspend(struct network *network, int worker, int id) {
  struct task *task = &network->tasks[id];
  struct channel *channel = &network->channels[task->channel];
  enum side side = task->side;
  struct task *peer = &network->tasks[channel->task[!side]];
  if (ALGORITHM == 'H') {
    atomic_store_explicit(&channel->waiting[side], 1, memory_order_relaxed);
    atomic_store_explicit(&task->suspended, 1, memory_order_release);
  } else
    atomic_store_explicit(&channel->waiting[side], 1, memory_order_release);
  atomic_thread_fence(memory_order_seq_cst);
  // Otherwise the peer has a scan still to come. One that has finished has none: see litmus/s-without-finished.litmus.
  bool look_again = ALGORITHM == 'F' || atomic_load_explicit(&peer->finished, memory_order_acquire) ||
                    (ALGORITHM == 'H' && atomic_load_explicit(&peer->suspended, memory_order_acquire));
  if (look_again && can_go_on(channel, side)) try_awaken(network, worker, channel, side);
  if (ALGORITHM != 'F') scan(network, worker, id);
}

static inline void finish(struct network *network, int worker, int id) {
  if (ALGORITHM != 'F') {
    atomic_store_explicit(&network->tasks[id].finished, 1, memory_order_release);
    atomic_thread_fence(memory_order_seq_cst);
    scan(network, worker, id);
  }
  atomic_fetch_add_explicit(&network->collected, 1, memory_order_release);
}

// In this order: a task that has been collected has counted the tasks that it spawned.
static inline bool kpn_terminated(struct network *network) {
  int collected = atomic_load_explicit(&network->collected, memory_order_acquire);
  return collected == atomic_load_explicit(&network->spawned, memory_order_relaxed);
}

// Runs one activation of a task, if one is to be had.
static inline bool kpn_step(struct network *network, int worker) {
  int id = deque_take(&network->deques[worker]);
  for (int other = 0; id == NOTHING && other < network->worker_count; other++)
    if (other != worker) id = deque_steal(&network->deques[other]);
  if (id == NOTHING) return false;
  struct task *task = &network->tasks[id];
  task->worker = worker;
  if (task->run(network, task)) finish(network, worker, id);
  else suspend(network, worker, id);
  return true;
}
