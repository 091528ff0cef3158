// with: libck.a
#include <ck_barrier.h>
#include <ck_fifo.h>
#include <ck_pflock.h>
#include <ck_ring.h>
#include <ck_rwlock.h>
#include <ck_spinlock.h>
#include <ck_stack.h>
#include <ck_swlock.h>
#include <ck_tflock.h>
#include "client.h"

#if CLIENT_fas
ck_spinlock_fas_t l; COUNTING(, ck_spinlock_fas_lock(&l), ck_spinlock_fas_unlock(&l))
#elif CLIENT_cas
ck_spinlock_cas_t l; COUNTING(, ck_spinlock_cas_lock(&l), ck_spinlock_cas_unlock(&l))
#elif CLIENT_dec
ck_spinlock_dec_t l; COUNTING(ck_spinlock_dec_init(&l), ck_spinlock_dec_lock(&l), ck_spinlock_dec_unlock(&l))
#elif CLIENT_ticket
ck_spinlock_ticket_t l; COUNTING(, ck_spinlock_ticket_lock(&l), ck_spinlock_ticket_unlock(&l))
#elif CLIENT_mcs
ck_spinlock_mcs_t l;
COUNTING(, ck_spinlock_mcs_context_t node; ck_spinlock_mcs_lock(&l, &node), ck_spinlock_mcs_unlock(&l, &node))
#elif CLIENT_clh
ck_spinlock_clh_t *l, nodes[3], *mine[2] = {nodes + 1, nodes + 2};
COUNTING(ck_spinlock_clh_init(&l, nodes), ck_spinlock_clh_lock(&l, mine[self]), ck_spinlock_clh_unlock(&mine[self]))
#elif CLIENT_rwlock
ck_rwlock_t l; COUNTING(, ck_rwlock_read_lock(&l); ck_rwlock_read_unlock(&l); ck_rwlock_write_lock(&l), ck_rwlock_write_unlock(&l))
#elif CLIENT_pflock
ck_pflock_t l; COUNTING(, ck_pflock_write_lock(&l), ck_pflock_write_unlock(&l))
#elif CLIENT_tflock
ck_tflock_ticket_t l; COUNTING(, ck_tflock_ticket_write_lock(&l), ck_tflock_ticket_write_unlock(&l))
#elif CLIENT_barrier
ck_barrier_centralized_t b; ck_barrier_centralized_state_t states[2]; ck_spinlock_t l;
COUNTING(, ck_barrier_centralized(&b, &states[self], 2); ck_spinlock_lock(&l), ck_spinlock_unlock(&l))
#elif CLIENT_ring_spsc
ck_ring_t r; ck_ring_buffer_t slots[4];
SENDING(int id, ck_ring_init(&r, 4), while (!ck_ring_enqueue_spsc(&r, slots, item)) {}, while (!ck_ring_dequeue_spsc(&r, slots, &item)) {})
#elif CLIENT_ring_mpmc
ck_ring_t r; ck_ring_buffer_t slots[4];
SENDING(int id, ck_ring_init(&r, 4), while (!ck_ring_enqueue_mpmc(&r, slots, item)) {}, while (!ck_ring_dequeue_mpmc(&r, slots, &item)) {})
#elif CLIENT_stack
ck_stack_t s;
SENDING(ck_stack_entry_t entry, , ck_stack_push_upmc(&s, &item->entry), while (!(item = (void *)ck_stack_pop_upmc(&s))) {})
#elif CLIENT_fifo
ck_fifo_spsc_t f; ck_fifo_spsc_entry_t stub;
SENDING(ck_fifo_spsc_entry_t entry, ck_fifo_spsc_init(&f, &stub), ck_fifo_spsc_enqueue(&f, &item->entry, item), while (!ck_fifo_spsc_dequeue(&f, &item)) {})
#endif
