// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu" --opt "-O2 -march=armv8.1-a -mllvm -fast-isel" --expect miscompile --kind lost-sync
// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu" --opt "-O2 -march=armv8.1-a" --expect valid
/* An update must try again if its store-exclusive fails. Here the status goes to the zero register, and is lost. */
long long word;
void test(void) { __atomic_fetch_nand(&word, 1, __ATOMIC_RELEASE); }
