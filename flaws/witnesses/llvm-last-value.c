/* clang -O2 -march=x86-64-v2: the loop vectoriser gives `product` the least of its values, and not the last. */
volatile int zero, one = 1;
volatile unsigned three = 3;

int main(void) {
  int skip = zero, product = 0;
  unsigned short factor = one;
  unsigned rounds = three % 5;
  for (unsigned i = 0; i < rounds; i++)
    if (!skip) product = i * factor;
  return product != 2;
}
