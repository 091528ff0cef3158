// cmm-fuzz: --cc gcc --opt -O2 --expect valid
// One worker runs a producer and a consumer to the end, for `cmm-fuzz check` and `cmm-fuzz fences elide`.
// The producer starts in another worker's deque, and each task has to wait once.
#include <stdatomic.h>
#ifdef ALL_SEQ_CST
#define memory_order_relaxed memory_order_seq_cst
#define memory_order_acquire memory_order_seq_cst
#define memory_order_release memory_order_seq_cst
#endif
#define RING_SIZE 2
#include "kpn.h"

struct network network;
int sent, received, total;

static bool produce(struct network *network, struct task *task) {
  for (; sent < 3; sent++)
    if (!kpn_push(network, task, 0, sent + 1)) return false;
  return true;
}

static bool consume(struct network *network, struct task *task) {
  for (int value; received < 3; received++) {
    if (!kpn_pop(network, task, 0, &value)) return false;
    total += value;
  }
  return true;
}

void test(void) {
  network.worker_count = 2;
  kpn_connect(&network, 0, 1);
  kpn_spawn(&network, 1, 0, produce);
  kpn_spawn(&network, 0, 1, consume);
  for (int step = 0; step < 8 && !kpn_terminated(&network); step++) kpn_step(&network, 0);
}
