// cmm-fuzz: --cc "clang-22 --target=i686-linux-gnu" --opt -O2 --expect valid
// The x87 unit may round where it likes, in a thread as well as alone.
#include <pthread.h>
float a = 16777216.0f, b = 1.0f, out;
static inline void work(void) { float t = a + b; out = t - a; }
void *run(void *p) { work(); return p; }
int main(void) { pthread_t t; pthread_create(&t, 0, run, 0); pthread_join(t, 0); return 0; }
