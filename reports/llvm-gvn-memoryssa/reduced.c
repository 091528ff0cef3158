// cmm-fuzz: --cc clang-23 --opt "-O2 -mllvm -enable-gvn-memoryssa" --expect miscompile --kind introduced-sync
// cmm-fuzz: --cc clang-23 --opt -O2 --expect valid
/* The loop must see a new value sooner or later. GVN gives each of its loads the value of the first. */
int turn = 1;
void test(void) {
  if (__atomic_load_n(&turn, __ATOMIC_RELAXED))
    while (__atomic_load_n(&turn, __ATOMIC_RELAXED)) {}
}
