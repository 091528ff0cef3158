// cmm-fuzz: --cc "clang-23 --target=arm-linux-gnueabihf" --opt "-O2 -march=armv8-a" --expect miscompile --kind lost-store
// cmm-fuzz: --cc "clang-23 --target=arm-linux-gnueabihf" --opt "-O2 -march=armv7-a" --expect valid
/* The release publishes the first word. Its store joins those of the other three, behind the `stl`. */
unsigned words[4];
int published;
void test(unsigned *source) {
  unsigned value = *source;
  words[0] = value;
  __atomic_store_n(&published, 1, __ATOMIC_RELEASE);
  words[1] = words[2] = words[3] = value;
}
