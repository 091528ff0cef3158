#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
// cmm-fuzz: --cc "clang-22 --target=aarch64-linux-gnu" --opt -O2 --expect miscompile --kind stale-read
// cmm-fuzz: --cc aarch64-linux-gnu-gcc --opt -O2 --expect valid
/* Between each release and the next acquire another thread may write bytes[1]. The load/store optimiser replaces the
 * load after ldar with the register that was stored before stlr. */
#include <stdatomic.h>
unsigned char bytes[8];
_Atomic unsigned char turn;
void test(void) {
  for (unsigned i = 0; i < 4; i++) {
    bytes[1] ^= 1;
    atomic_store(&turn, 1);
    (void)atomic_load(&turn);
  }
  bytes[0] = 1;
}

/* The rest exits with 1 if test() is compiled wrongly. A page fault stops the first thread just before
 * an access to turn, and the second thread takes its turn there. It acquires what the first has
 * released, and releases what the first acquires next. */
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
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
  const unsigned char *code = (const unsigned char *)machine->pc;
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

/* What the second thread does at each stop. */
static void *demo_other(void *unused) {
  switch (demo_state.stop) {
  case 0:
    (void)(unsigned char)atomic_load(&turn);
    bytes[1] = 255;
    (void)(unsigned char)atomic_exchange(&turn, 1);
    break;
  }
  return unused;
}

static void demo_await_stop(void) {
  demo_state.page = 0;
  switch (demo_state.stop) {
  case 0:
    demo_watch((char *)&turn, 1, PROT_NONE);
    break;
  }
}

static void demo_give_turn(void) {
  pthread_t other;
  if (pthread_create(&other, 0, demo_other, 0) || pthread_join(other, 0)) exit(2);
  demo_state.stop += 1;
  demo_await_stop();
}

static void demo_accessed(void) {
  /* For each stop: which access it is, counted from the stop before. */
  static const int counts[] = {4};
  demo_state.count += 1;
  if (demo_state.count == counts[demo_state.stop]) demo_give_turn();
}

/* A loop that no longer makes its access never gets to the stop. The second thread then acts all the same. */
static void demo_timed_out(int number) {
  demo_protect(PROT_READ | PROT_WRITE);
  if (demo_state.stop >= 1) demo_signalled(number);
  demo_give_turn();
  demo_protect(demo_state.protection);
  alarm(2);
}

int main(void) {
  demo_catch_signals();
  signal(SIGALRM, demo_timed_out);
  demo_await_stop();
  alarm(2);
  demo_protect(demo_state.protection);
  demo_entry();
  demo_state.protection = PROT_READ | PROT_WRITE;
  demo_protect(demo_state.protection);
  alarm(0);
  /* Without every turn of the second thread, the values below would say nothing. */
  if (demo_state.stop < 1) return 2;
  demo_expect("bytes[1] at the end", (unsigned char)bytes[1], 255);
  return 0;
}
