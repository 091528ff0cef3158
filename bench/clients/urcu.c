// with: liburcu-memb.a liburcu-mb.a liburcu-qsbr.a liburcu-cds.a liburcu-common.a
#define _LGPL_SOURCE
#include <urcu/lfstack.h>
#include <urcu/uatomic.h>
#include <urcu/urcu-mb.h>
#include <urcu/urcu-memb.h>
#include <urcu/urcu-qsbr.h>
#include <urcu/wfcqueue.h>
#include <urcu/wfstack.h>
#include "client.h"

#define UPDATING(flavour) \
  int *current, seen; \
  void *reader(void *unused) { \
    flavour##_register_thread(); \
    for (int i = 0; i < ROUNDS; i++) { \
      flavour##_read_lock(); \
      int *value = rcu_dereference(current); \
      if (value) seen = *value; \
      flavour##_read_unlock(); \
    } \
    flavour##_unregister_thread(); \
    return unused; \
  } \
  void *updater(void *unused) { \
    for (int i = 1; i <= ROUNDS; i++) { \
      int *fresh = calloc(1, sizeof *fresh), *old; \
      IN_ORDER(*fresh = i, old = rcu_xchg_pointer(&current, fresh)); \
      flavour##_synchronize_rcu(); \
      free(old); \
    } \
    return unused; \
  } \
  int main(void) { together(reader, updater); }

#if CLIENT_memb
UPDATING(urcu_memb)
#elif CLIENT_mb
UPDATING(urcu_mb)
#elif CLIENT_qsbr
UPDATING(urcu_qsbr)
#elif CLIENT_wfcqueue
struct cds_wfcq_head head; struct cds_wfcq_tail tail;
SENDING(struct cds_wfcq_node node, cds_wfcq_init(&head, &tail), cds_wfcq_enqueue(&head, &tail, &item->node), while (!(item = (void *)cds_wfcq_dequeue_blocking(&head, &tail))) {})
#elif CLIENT_lfstack
struct cds_lfs_stack s;
SENDING(struct cds_lfs_node node, cds_lfs_init(&s), cds_lfs_push(&s, &item->node), while (!(item = (void *)cds_lfs_pop_blocking(&s))) {})
#elif CLIENT_wfstack
struct cds_wfs_stack s;
SENDING(struct cds_wfs_node node, cds_wfs_init(&s), cds_wfs_push(&s, &item->node), while (!(item = (void *)cds_wfs_pop_blocking(&s))) {})
#elif CLIENT_uatomic
int l; COUNTING(, while (uatomic_cmpxchg(&l, 0, 1)) caa_cpu_relax(), cmm_smp_mb(); uatomic_set(&l, 0))
#endif
