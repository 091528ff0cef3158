// cmm-fuzz: --cc "clang-23 --target=powerpc64le-linux-gnu -mcpu=power9" --opt -O2 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu" --opt -O2 --expect valid
/* `lxvwsx` reads only the lane that is copied to the others. */
typedef unsigned words __attribute__((vector_size(16)));
volatile words port = {1, 2, 3, 4};
words all;
void test(void) {
  words seen = port;
  all = (words){0} + seen[1];
}
