// cmm-fuzz: --cc "aarch64-linux-gnu-gcc -mno-outline-atomics" --opt -O2 --expect miscompile --kind torn-atomic
// cmm-fuzz: --cc "aarch64-linux-gnu-gcc -march=armv8.1-a" --opt -O2 --expect valid
// Report: like GCC 111404
/* The compare fails; the returned old value must still be one atomic read. */
__int128 pair = 6, seen;
void test(void) { seen = __sync_val_compare_and_swap(&pair, 1, 2); }
