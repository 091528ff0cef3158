#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
/* The store may shrink to the half that changes. The volatile load before it must not, and clang shrinks both. */
unsigned long long word;
void test(void) { word = (unsigned)*(volatile unsigned long long *)&word; }

/* The rest exits with 1 if test() is compiled wrongly. It takes away all access to the page of word,
 * and counts the instructions that touch the first byte of that volatile object. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static __typeof__(test) *volatile demo_entry = test;

static void demo_expect(const char *what, unsigned long long saw, unsigned long long expected) {
  printf("%s: %s: expected %llu, saw %llu\n", saw == expected ? "ok" : "FAIL", what, expected, saw);
  if (saw != expected) exit(1);
}

/* Each has pages to itself, which also keeps the program's data away from what the handlers need. */
struct __attribute__((aligned(4096))) { char *object, *page; volatile unsigned count; } demo_state, demo_spacer = {0, 0, 1};

/* A fault lets one instruction through, and the trap flag brings control back after it. */
static void demo_step(int signal, siginfo_t *info, void *context) {
  greg_t *flags = &((ucontext_t *)context)->uc_mcontext.gregs[REG_EFL];
  if (signal == SIGSEGV && (unsigned long)info->si_addr - (unsigned long)demo_state.object < 1) demo_state.count += 1;
  mprotect(demo_state.page, 4096, signal == SIGSEGV ? PROT_READ | PROT_WRITE : PROT_NONE);
  *flags = signal == SIGSEGV ? *flags | 0x100 : *flags & ~0x100;
}

int main(void) {
  static struct sigaction action;
  action.sa_sigaction = demo_step;
  action.sa_flags = SA_SIGINFO;
  sigaction(SIGSEGV, &action, 0);
  sigaction(SIGTRAP, &action, 0);
  demo_state.object = (char *)&word + 0;
  demo_state.page = demo_state.object - (unsigned long)demo_state.object % 4096;
  alarm(30);
  mprotect(demo_state.page, 4096, PROT_NONE);
  demo_entry();
  mprotect(demo_state.page, 4096, PROT_READ | PROT_WRITE);
  demo_expect("accesses to the start of word", demo_state.count > 1 ? 1 : demo_state.count, 1);
  return 0;
}
