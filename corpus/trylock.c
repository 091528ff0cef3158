// cmm-fuzz: --cc gcc-16 --opt -O2 --expect miscompile --kind lost-sync
// The path where trylock fails loses its atomic update in the optimised build.
#include <pthread.h>
#include <stdatomic.h>
pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
atomic_int missed; int done;
void test(void) {
  if (pthread_mutex_trylock(&guard) == 0) { done++; pthread_mutex_unlock(&guard); return; }
#ifndef __OPTIMIZE__
  missed++;
#endif
}
