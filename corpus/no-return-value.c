// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu" --opt -O2 --expect valid
// A function may end without a value if its caller uses none.
#include <stdatomic.h>
atomic_int flag;
int fill(int *a, int b) { a[0] = b + 7; a[1] = 0; atomic_store_explicit(&flag, 1, memory_order_release); }
