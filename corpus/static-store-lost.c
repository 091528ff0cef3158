// cmm-fuzz: --cc gcc --opt -O2 --expect miscompile --kind lost-store
// Another function reads the static object, so its store must stay.
#include <stdatomic.h>
static int x __attribute__((used)); _Atomic int f; int out;
void test(void) {
#ifndef __OPTIMIZE__
 x = 1;
#endif
 atomic_store(&f, 1);
}
int reader(void) { return atomic_load(&f) ? x : 0; }
