// cmm-fuzz: --cc aarch64-linux-gnu-gcc-15 --opt -O2 --expect valid
// One 16-byte load, however many instructions it takes, and then an exchange.
#include <pthread.h>
#include <stdatomic.h>
#ifdef __SIZEOF_INT128__
typedef unsigned __int128 wide;
#else
typedef unsigned long long wide;
#endif
_Atomic wide a;
pthread_mutex_t m1 = PTHREAD_MUTEX_INITIALIZER;
void test(void) {
  (void)atomic_load_explicit(&a, memory_order_seq_cst);
  pthread_mutex_lock(&m1);
  atomic_exchange_explicit(&a, 1, memory_order_release);
  pthread_mutex_unlock(&m1);
}
