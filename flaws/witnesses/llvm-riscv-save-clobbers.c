/* Exits with 1 if `kept` changes between its load and its store. The other locals only fill the registers. */
volatile long in = 7;
long result;
__attribute__((noinline)) void test(void) {
  long a = in, b = in, c = in, d = in, e = in, f = in, g = in, first = in;
  if (in == 0 || in == 1 || in == 2) return;
  long kept = in;
  if (first != in) return;
  result = kept;
  in = 7;
  long h = in, i = in, j = in, k = in, l = in, m = in, n = in, o = in, p = in, q = in;
  in = 7;
  in = a * b + c * d + e * f + g * h + i * j + k * l + m * n + o * p + q;
}

int main(void) {
  test();
  return result != 7;
}
