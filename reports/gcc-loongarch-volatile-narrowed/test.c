/* { dg-do run } */
/* { dg-options "-O2" } */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
// cmm-fuzz: --cc gcc-16 --opt -O2 --expect valid
// The volatile load must read all 8 bytes. gcc 16 for LoongArch reads 4, with `ld.wu`.
long long x = 5;
static const volatile void *demo_original = &x;
extern __typeof__(x) demo_moved __attribute__((visibility("hidden")));
#define x demo_moved
void test(void) {
  unsigned low = *(volatile long long *)&x;
  x = low;
}

/* The rest exits with 1 if test() is compiled wrongly. It moves x to the end of a page, so that its
 * bytes from offset 4 on lie in the next. It closes that page, and a whole access must then fault. The
 * object is misaligned there, which the processor allows. */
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

__asm__(".pushsection .data\n.balign 65536\n.skip 65532\ndemo_moved: .skip 8\n.balign 65536\n.popsection");

/* Each has pages to itself, which also keeps the program's data away from what the handlers need. */
struct __attribute__((aligned(65536))) {
  char *object, *page, *next, saved[4];
  unsigned long span, page_size;
  volatile int protection, is_stepping, count, stop;
} demo_state, demo_spacer = {(char *)1};

static void demo_accessed(void);

#ifdef __x86_64__
/* The trap flag brings control back after one instruction. */
static void demo_begin_step(ucontext_t *context) { context->uc_mcontext.gregs[REG_EFL] |= 0x100; }
static void demo_end_step(ucontext_t *context) { context->uc_mcontext.gregs[REG_EFL] &= ~0x100; }
#else
static void demo_patch(const void *bytes) {
  mprotect(demo_state.next - (unsigned long)demo_state.next % demo_state.page_size, 2 * demo_state.page_size, 7);
  for (int i = 0; i < 4; i++) ((volatile char *)demo_state.next)[i] = ((const char *)bytes)[i];
  __builtin___clear_cache(demo_state.next, demo_state.next + 4);
}

/* An undefined instruction in place of the next one brings control back. */
static void demo_begin_step(ucontext_t *context) {
  __typeof__(context->uc_mcontext) *machine = &context->uc_mcontext;
  const unsigned char *code = (const unsigned char *)*(unsigned long *)machine;
  const unsigned undefined = 0;
  demo_state.next = (char *)code + (4);
  for (int i = 0; i < 4; i++) demo_state.saved[i] = ((volatile char *)demo_state.next)[i];
  demo_patch(&undefined);
}

static void demo_end_step(ucontext_t *context) { demo_patch(demo_state.saved); }
#endif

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
  __builtin_memcpy((void *)&demo_moved, (const void *)demo_original, 8);
  demo_watch((char *)&x + 4, 4, PROT_NONE);
  alarm(30);
  demo_protect(demo_state.protection);
  demo_entry();
  demo_state.protection = PROT_READ | PROT_WRITE;
  demo_protect(demo_state.protection);
  demo_expect("accesses to the end of x", demo_state.count > 2 ? 2 : demo_state.count, 2);
  return 0;
}
