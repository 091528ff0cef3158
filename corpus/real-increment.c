// cmm-fuzz: --cc clang-23 --opt -O2 --reference-cc gcc --expect valid
/* ThreadSanitizer does not instrument clang's `atomicrmw fadd`, so another thread can disturb only gcc's reference here. */
_Atomic double total = 0.5;
double before;
void test(void) {
  for (int i = 0; i < 4; i++) before = total++;
}
