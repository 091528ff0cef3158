/* Exits with 1 if test() reads only half of a volatile object. The other half lies in a page that is closed, so a
 * whole load faults. */
#define _GNU_SOURCE
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

typedef long long word __attribute__((aligned(4)));
long long low;
void test(volatile word *port) { low = (unsigned)*port; }

static __typeof__(test) *volatile demo_entry = test;
static char *demo_closed;
static volatile sig_atomic_t demo_faults;

static void demo_open(int signal) {
  demo_faults += signal == SIGSEGV;
  mprotect(demo_closed, getpagesize(), PROT_READ);
}

int main(void) {
  char *pages = mmap(0, 2 * getpagesize(), PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) return 2;
  demo_closed = pages + getpagesize();
  mprotect(demo_closed, getpagesize(), PROT_NONE);
  signal(SIGSEGV, demo_open);
  demo_entry((word *)(demo_closed - 4));
  printf("%s: accesses to the second half: expected 1, saw %d\n", demo_faults == 1 ? "ok" : "FAIL", demo_faults);
  return demo_faults != 1;
}
