// cmm-fuzz: --cc "clang-23 --target=arm-linux-gnueabihf" --opt "-O2 -mthumb -march=armv8-a" --expect miscompile --kind stale-read
// cmm-fuzz: --cc "clang-23 --target=arm-linux-gnueabihf" --opt "-O2 -mthumb -march=armv7-a" --expect valid
/* `theirs` may be read only after the acquire. Its load joins that of its neighbour, ahead of the `lda`. */
struct { int mine, theirs; } pair = {1, 2};
int ready = 1, sum;
void test(void) {
  int before = pair.mine;
  int seen = __atomic_load_n(&ready, __ATOMIC_ACQUIRE);
  sum = seen ? before + pair.theirs : -1;
}
