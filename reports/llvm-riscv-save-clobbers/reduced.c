// cmm-fuzz: --cc "clang-23 --target=riscv64-linux-gnu" --opt "-O2 -msave-restore" --expect miscompile --kind wrong-value
// cmm-fuzz: --cc "clang-23 --target=riscv64-linux-gnu" --opt -O2 --expect valid
/* `kept` is in t1 when the prologue, which has been moved below the early returns, calls a routine that overwrites t1. */
volatile long in = 7;
long result;
void test(void) {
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
