// cmm-fuzz: --cc clang-22 --opt -O2 --expect miscompile --kind wrong-value
// cmm-fuzz: --cc clang-23 --opt -O2 --expect valid
// Report: LLVM PR 173135
// A store to a published local object is visible to the thread that a release hands it to.
#include <stdatomic.h>
int *_Atomic offer;
atomic_int turn;
int first = 4, second = 9;
__attribute__((noinline)) void hand_over(atomic_int *t) {
  atomic_store_explicit(t, 1, memory_order_release);
  while (atomic_load_explicit(t, memory_order_acquire)) {}
}
#ifdef GLOBAL
int note;
#endif
void test(void) {
#ifndef GLOBAL
  int note;
#endif
  atomic_store_explicit(&offer, &note, memory_order_relaxed);
  note = first;
  hand_over(&turn);
  note = second;
  atomic_store(&offer, 0);
}
