// cmm-fuzz: --cc "clang-23 --target=riscv64-linux-gnu -march=rv64gc_ztso" --opt -O2 --expect valid
/* Ztso: every AMO is acquire-RCsc and release-RCsc, so it orders a later load. */
int x, y;
int test(void) {
#ifdef __OPTIMIZE__
  int r;
  __asm__ volatile("amoadd.w zero, %2, %1; lw %0, %3" : "=r"(r), "+A"(x) : "r"(1), "A"(y) : "memory");
  return r;
#else
  __atomic_fetch_add(&x, 1, __ATOMIC_SEQ_CST);
  return __atomic_load_n(&y, __ATOMIC_SEQ_CST);
#endif
}
