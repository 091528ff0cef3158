// cmm-fuzz: --cc "clang-23 -march=x86-64-v2" --opt -O2 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc "clang-23" --opt -O2 --expect valid
/* `pmovzxwd` reads only the lower half of the vector. */
typedef unsigned short halves __attribute__((vector_size(16), aligned(2)));
typedef unsigned words __attribute__((vector_size(16)));
volatile halves port = {1, 2, 3, 4, 5, 6, 7, 8};
words wide;
void test(void) {
  halves seen = port;
  wide = (words){seen[0], seen[1], seen[2], seen[3]};
}
