// cmm-fuzz: --cc gcc-16 --opt -O2 --expect miscompile --kind lost-sync
// One macro line declares three statics of one name; the optimised build drops the atomic update of the first two.
#include <stdatomic.h>
#define BUMP(on) do { static volatile atomic_int hits; if (on) atomic_fetch_add(&hits, 1); else (void)hits; } while (0)
#ifdef __OPTIMIZE__
#define EARLY 0
#else
#define EARLY 1
#endif
#define THRICE() BUMP(EARLY); BUMP(EARLY); BUMP(1)
void test(void) { THRICE(); }
