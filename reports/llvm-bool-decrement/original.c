// cmm-fuzz: --cc clang-23 --opt -O2 --reference-cc gcc --expect miscompile --kind wrong-value
// cmm-fuzz: --cc gcc-16 --opt -O2 --reference-cc gcc --expect valid
/* 0 - 1 converts to a _Bool as 1. Clang stores the byte 255, and its optimiser then takes that for the value. */
_Atomic _Bool flag;
void test(void) { flag--; }
