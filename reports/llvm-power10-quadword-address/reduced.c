// cmm-fuzz: --cc "clang-23 --target=powerpc64le-linux-gnu -mcpu=power10" --opt -O2 --expect miscompile --kind lost-sync
// cmm-fuzz: --cc "clang-23 --target=powerpc64le-linux-gnu -mcpu=power9" --opt -O2 --expect valid
/* The address of `stq` comes from `add 3, 0, 3`, which adds register 0 and not zero. So the store goes elsewhere. */
__int128 pair[2];
void test(void) {
  register long distance __asm__("r0") = sizeof pair[0];
  __asm__ volatile("" : : "r"(distance));
  __atomic_store_n(&pair[0], 1, __ATOMIC_RELEASE);
}
