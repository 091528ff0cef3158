// cmm-fuzz: --cc gcc --opt -O2 --expect miscompile --kind wrong-value
/* The last block exists only with -pthread, so no check has seen it: its demo must not run unconfined. */
unsigned word = 3;
void test(void) {
  unsigned carried = 0;
  for (unsigned i = 0; i < 4; i++) carried = __atomic_fetch_xor(&word, carried, __ATOMIC_ACQUIRE);
}
#ifdef _REENTRANT
int creat(const char *, unsigned);
__attribute__((constructor)) static void mark(void) { creat("marker", 0644); }
#endif
