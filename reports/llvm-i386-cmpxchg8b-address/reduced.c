// cmm-fuzz: --cc "clang-23 --target=i686-linux-gnu" --opt "-O2 -fPIE" --expect miscompile --kind crash
// cmm-fuzz: --cc "clang-23 --target=i686-linux-gnu" --opt "-O2 -fno-PIE" --expect valid
/* The frame needs a base pointer, so the address for `cmpxchg8b` is first put into one register. That `lea` has
 * `counters` in place of `counters@GOTOFF`, and still adds the address of the GOT. */
unsigned long long counters[4];
unsigned which = 1, length = 5;
__attribute__((noinline)) void keep(volatile char *at) { *at = 1; }
void test(void) {
  char aligned[4] __attribute__((aligned(64))), sized[length % 8 + 1];
  keep(aligned);
  keep(sized);
  __sync_val_compare_and_swap(&counters[which % 4], 0, 1);
}
