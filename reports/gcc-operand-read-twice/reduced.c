// cmm-fuzz: --cc gcc --opt -O2 --expect miscompile --kind wrong-value
// cmm-fuzz: --cc clang-22 --opt -O2 --expect valid
/* gcc computes the new value as the old one plus step, and loads step again for that, after the lock xadd. The
 * update is a release, so by then another thread may have changed step. */
int step, result;
unsigned total;
void test(void) { result = __atomic_add_fetch(&total, step, __ATOMIC_SEQ_CST); }
