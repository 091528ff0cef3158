// cmm-fuzz: --cc "clang-23 --target=powerpc64le-linux-gnu -mcpu=power9" --opt -O2 --expect miscompile --kind compiler-crash
/* AtomicExpand dies on a 128-bit minimum or maximum where the processor has quadword atomics. */
__int128 greatest;
void test(void) { __atomic_fetch_max(&greatest, 1, __ATOMIC_RELAXED); }
