// cmm-fuzz: --cc "gcc -mavx" --opt -O2 --expect miscompile --kind torn-atomic
/* Intel promises 16-byte atomicity for (v)movaps, (v)movapd and (v)movdqa only. */
__int128 x;
void test(void) {
#ifdef __OPTIMIZE__
  __asm__ volatile("vpcmpeqd %%xmm0, %%xmm0, %%xmm0; vmovups %%xmm0, %0" : "=m"(x) : : "xmm0", "memory");
#else
  __atomic_store_n(&x, -1, __ATOMIC_RELAXED);
#endif
}
