// cmm-fuzz: --cc gcc-16 --opt -O2 --expect miscompile --kind wrong-value
// cmm-fuzz: --cc clang-23 --opt -O2 --expect valid
// 0 - 0 is +0. gcc folds the subtraction into a negation, which gives -0.
const unsigned zero = 0;
short x;
float difference;
void test(void) { difference = (float)zero - (float)x; }
