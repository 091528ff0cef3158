// cmm-fuzz: --cc "clang-22 --target=aarch64-linux-gnu" --opt -O2 --expect miscompile --kind weakened-order
// cmm-fuzz: --cc aarch64-linux-gnu-gcc --opt -O2 --expect valid
// Report: LLVM 64188
/* Every write to the new cell must precede the release fence that follows it. */
#include <stdatomic.h>
void *malloc(__SIZE_TYPE__);
int *_Atomic shared;
int rounds = 3;
static void release_now(void) { atomic_thread_fence(memory_order_release); }
void (*hook)(void) = release_now;
__attribute__((noinline)) int *fill(int n) {
  int *cell = malloc(sizeof *cell);
  for (int k = 0; k < n; k++) {
    *cell = k + 10;
    hook();
  }
  return cell;
}
void test(void) { atomic_store_explicit(&shared, fill(rounds), memory_order_relaxed); }
