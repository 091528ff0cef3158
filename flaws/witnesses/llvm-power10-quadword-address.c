/* For POWER10, clang computes the address of a 16-byte atomic with `add rT, 0, rB`, in which 0 is register 0 and not
 * zero. Here that register holds the distance to the neighbour. One thread is enough. */
#include <stdio.h>
__int128 pair[2];
__attribute__((noinline)) void publish(void) {
  register long distance __asm__("r0") = sizeof pair[0];
  __asm__ volatile("" : : "r"(distance));
  __atomic_store_n(&pair[0], 1, __ATOMIC_RELEASE);
}
int main(void) {
  publish();
  printf("%s: the atomic holds %d and its neighbour %d\n", pair[0] ? "ok" : "FAIL", (int)pair[0], (int)pair[1]);
  return !pair[0];
}
