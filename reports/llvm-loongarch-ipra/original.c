// cmm-fuzz: --cc "clang-23 --target=loongarch64-linux-gnu" --opt "-O2 -mllvm -enable-ipra" --expect miscompile --kind lost-sync
// cmm-fuzz: --cc "clang-23 --target=loongarch64-linux-gnu" --opt -O2 --expect valid
/* IPRA takes `take` to leave its argument's register alone, although it ends in a jump to a function that does not.
 * So `give` gets the result of the lock in place of its address. */
#include <pthread.h>
pthread_rwlock_t guard = PTHREAD_RWLOCK_INITIALIZER;
__attribute__((noinline)) void take(pthread_rwlock_t *lock) { pthread_rwlock_wrlock(lock); }
__attribute__((noinline)) void give(pthread_rwlock_t *lock) { pthread_rwlock_unlock(lock); }
void test(void) {
  take(&guard);
  give(&guard);
}
