/* { dg-do run } */
/* { dg-options "-O2" } */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
// cmm-fuzz: --cc gcc --opt -O2 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc gcc-16 --opt -O2 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc gcc-16 --opt "-O2 -fno-tree-dse" --expect valid
// A volatile store must be made, although it writes the zero that `calloc` has left there.
#include <stdatomic.h>
#include <stdlib.h>
struct port { volatile int status; int data; };
struct port *_Atomic opened;
void test(void) {
  struct port *port = calloc(1, sizeof *port);
  if (!port) return;
  port->status = 0;
  opened = port;
}

/* The rest exits with 1 if test() is compiled wrongly. It takes away all access to the page of
 * heap1.status, and counts the instructions that touch that volatile object. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static __typeof__(test) *volatile demo_entry = test;

static void demo_signalled(int number) {
  printf("FAIL: %s\n", number == SIGALRM ? "it does not end" : strsignal(number));
  exit(number == SIGILL ? 2 : 1);
}

static void demo_catch_signals(void) {
  const int numbers[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP, SIGALRM};
  for (unsigned i = 0; i < sizeof numbers / sizeof *numbers; i++) signal(numbers[i], demo_signalled);
}

static void demo_expect(const char *what, unsigned long long saw, unsigned long long expected) {
  printf("%s: %s: expected %llu, saw %llu\n", saw == expected ? "ok" : "FAIL", what, expected, saw);
  if (saw != expected) exit(1);
}

/* The C library lets a program replace its allocator. This one gives each block that the entry function allocates
 * pages of its own, in order, so that the demo knows where each is. It never uses memory twice. */
static char demo_blocks[64][65536] __attribute__((aligned(65536)));
static char demo_rest[1 << 24] __attribute__((aligned(64)));
static unsigned long demo_blocks_used = 0, demo_rest_used;
static __thread int demo_is_in_entry;
#define DEMO_REPLACES(name) __asm__(#name) __attribute__((used, noinline, no_sanitize("thread", "undefined")))
void *demo_malloc(unsigned long size) DEMO_REPLACES(malloc);
void *demo_calloc(unsigned long count, unsigned long size) DEMO_REPLACES(calloc);
void *demo_realloc(void *old, unsigned long size) DEMO_REPLACES(realloc);
void demo_free(void *block) DEMO_REPLACES(free);
void *demo_malloc(unsigned long size) {
  if (demo_is_in_entry && demo_blocks_used < 64 && size <= 65536) return demo_blocks[demo_blocks_used++];
  unsigned long at = __atomic_fetch_add(&demo_rest_used, (size + 63) & -64ul, __ATOMIC_RELAXED);
  return at + 2 * size < sizeof demo_rest ? demo_rest + at : 0;
}
void *demo_calloc(unsigned long count, unsigned long size) { return demo_malloc(count * size); }
void *demo_realloc(void *old, unsigned long size) {
  void *block = demo_malloc(size);
  return old && block ? __builtin_memmove(block, old, size) : block;
}
void demo_free(void *block) {}
#define demo_for_heap1 demo_blocks[0]
/* Each has pages to itself, which also keeps the program's data away from what the handlers need. */
struct __attribute__((aligned(65536))) {
  char *object, *page, *next, saved[4];
  unsigned long span, page_size;
  volatile int protection, is_stepping, count, stop;
} demo_state, demo_spacer = {(char *)1};

static void demo_accessed(void);

/* The trap flag brings control back after one instruction. */
static void demo_begin_step(ucontext_t *context) { context->uc_mcontext.gregs[REG_EFL] |= 0x100; }
static void demo_end_step(ucontext_t *context) { context->uc_mcontext.gregs[REG_EFL] &= ~0x100; }

static void demo_protect(int protection) {
  if (demo_state.page) mprotect(demo_state.page, demo_state.page_size, protection);
}

static void demo_step(int number, siginfo_t *info, void *context) {
  const char *address = (const char *)info->si_addr;
  demo_protect(PROT_READ | PROT_WRITE);
  if (number != SIGSEGV && demo_state.is_stepping) {
    demo_end_step((ucontext_t *)context);
    demo_state.is_stepping = 0;
    demo_protect(demo_state.protection);
    return;
  }
  if (number != SIGSEGV || (unsigned long)(address - demo_state.page) >= demo_state.page_size) demo_signalled(number);
  if ((unsigned long)(address - demo_state.object) < demo_state.span) demo_accessed();
  if (!demo_state.page || demo_state.is_stepping) return;
  demo_begin_step((ucontext_t *)context);
  demo_state.is_stepping = 1;
}

/* Watches the accesses that start in these bytes, once their page is protected. With PROT_READ it sees only writes. */
static void demo_watch(char *object, unsigned long span, int protection) {
  static struct sigaction action;
  action.sa_sigaction = demo_step;
  action.sa_flags = SA_SIGINFO;
  sigaction(SIGSEGV, &action, 0);
  sigaction(SIGTRAP, &action, 0);
  sigaction(SIGILL, &action, 0);
  demo_state.page_size = getpagesize();
  demo_state.object = object;
  demo_state.page = object - (unsigned long)object % demo_state.page_size;
  demo_state.span = span;
  demo_state.protection = protection;
  demo_state.count = 0;
}

static void demo_accessed(void) { demo_state.count += 1; }

int main(void) {
  demo_watch((char *)&demo_for_heap1, 4, PROT_NONE);
  alarm(30);
  demo_protect(demo_state.protection);
  (demo_is_in_entry = 1, demo_entry());
  demo_state.protection = PROT_READ | PROT_WRITE;
  demo_protect(demo_state.protection);
  demo_expect("accesses to heap1.status", demo_state.count, 1);
  return 0;
}
