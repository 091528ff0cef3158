// cmm-fuzz: --cc clang-22 --opt -O2 --expect valid
// Report: LLVM bugzilla 22514, fixed
/* The second read of message must be a fresh one, taken after the acquire. */
#include <stdatomic.h>
atomic_int ready = 1;
int peek = 0, message = 9, early, late;
void test(void) {
  int first = 0;
  if (peek)
    first = message;
  if (atomic_load_explicit(&ready, memory_order_acquire))
    late = message;
  early = first;
}
