// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu" --opt -O2 --reference-cc aarch64-linux-gnu-gcc --expect miscompile --kind wrong-value
// cmm-fuzz: --cc aarch64-linux-gnu-gcc-15 --opt -O2 --reference-cc aarch64-linux-gnu-gcc --expect valid
/* ++ is an update, and acquires from the store that it replaces. Clang knows the result, and only stores it. */
_Atomic _Bool flag;
int data, seen;
void test(void) {
  ++flag;
  seen = data;
}
