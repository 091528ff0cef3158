// cmm-fuzz: --cc "clang-23 --target=powerpc-linux-gnu" --opt -O2 --expect miscompile --kind lost-sync
// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu" --opt -O2 --expect valid
// cmm-fuzz: --cc "clang-23 --target=powerpc64le-linux-gnu" --opt -O2 --expect miscompile --kind lost-sync
/* An atomic maximum writes even if it changes nothing, and its release goes with that write. On Power the loop leaves
 * before its stwcx., so a later update that acquires need not see `data`. */
int level = 3, data;
void test(void) {
  data = 1;
  __atomic_fetch_max(&level, 1, __ATOMIC_RELEASE);
}
