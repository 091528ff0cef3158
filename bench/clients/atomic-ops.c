// with: libatomic_ops_gpl.a libatomic_ops.a
#include <atomic_ops.h>
#include <atomic_ops_stack.h>
#include "client.h"

#if CLIENT_test_and_set
AO_TS_t l; COUNTING(, while (AO_test_and_set_acquire(&l) == AO_TS_SET) {}, AO_CLEAR(&l))
#elif CLIENT_compare
AO_t l; COUNTING(, while (!AO_compare_and_swap_acquire(&l, 0, 1)) {}, AO_store_release(&l, 0))
#elif CLIENT_ticket
AO_t next, served;
COUNTING(, AO_t own = AO_fetch_and_add1(&next); while (AO_load_acquire(&served) != own) {}, AO_fetch_and_add1_release(&served))
#elif CLIENT_peterson
AO_t wants[2], turn;
COUNTING(, AO_store(&wants[self], 1); AO_nop_full(); AO_store(&turn, !self); AO_nop_full(); while (AO_load_acquire(&wants[!self]) && AO_load_acquire(&turn) != self) {}, AO_store_release(&wants[self], 0))
#elif CLIENT_mailbox
AO_t box;
SENDING(int id, , while (!AO_compare_and_swap_release(&box, 0, (AO_t)item)) {}, while (!(item = (void *)AO_load_acquire(&box))) {} AO_store(&box, 0))
#elif CLIENT_stack
AO_stack_t s;
SENDING(AO_t link, AO_stack_init(&s), AO_stack_push_release(&s, &item->link), while (!(item = (void *)AO_stack_pop_acquire(&s))) {})
#endif
