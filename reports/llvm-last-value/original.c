// cmm-fuzz: --cc "clang-23 --target=s390x-linux-gnu -march=z13" --opt -O2 --expect miscompile --kind wrong-value
// cmm-fuzz: --cc "clang-22 --target=s390x-linux-gnu -march=z13" --opt -O2 --expect valid
/* The result is the product of the last round. The vectoriser takes the least product instead. One thread is enough. */
int skip, last;
unsigned short factor = 1;
unsigned rounds = 3;
void test(void) {
  int product = 0;
  for (unsigned i = 0; i < rounds % 5; i++)
    if (!skip) product = i * factor;
  last = product;
}
