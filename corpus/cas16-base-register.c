// cmm-fuzz: --cc "clang-19 -mcx16" --opt -O2 --expect miscompile --kind crash
// cmm-fuzz: --cc "clang-23 -mcx16" --opt -O2 --expect valid
// Report: LLVM 119959. `cmpxchg16b` must not go through the base register, which its operand overwrites.
int n = 40, done; char *volatile keep;
unsigned __int128 *volatile where;
void test(void) {
  _Alignas(64) unsigned __int128 slot = 0;
  char scratch[(n & 63) + 1];
  keep = scratch; where = &slot;
  done = __sync_bool_compare_and_swap(&slot, 0, 4096);
  keep = 0; where = 0;
}
