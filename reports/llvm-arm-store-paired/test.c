// RUN: %clang --target=arm-linux-gnueabihf -O2 -march=armv8-a -pthread %s -latomic -o %t && %t
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
// cmm-fuzz: --cc "clang-23 --target=arm-linux-gnueabihf" --opt "-O2 -march=armv8-a" --expect miscompile --kind lost-store
// cmm-fuzz: --cc "clang-23 --target=arm-linux-gnueabihf" --opt "-O2 -march=armv7-a" --expect valid
/* The release publishes the first word. Its store joins those of the other three, behind the `stl`. */
unsigned words[4];
int published;
void test(unsigned *source) {
  unsigned value = *source;
  words[0] = value;
  __atomic_store_n(&published, 1, __ATOMIC_RELEASE);
  words[1] = words[2] = words[3] = value;
}

/* The rest exits with 1 if test() is compiled wrongly. A page fault stops the first thread just before
 * it stores to words[0]. If published has been released by then, the second thread may read words[0],
 * and does. */
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static __typeof__(test) *volatile demo_entry = test;
static char demo_for_source[64] __attribute__((aligned(64)));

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
  const unsigned char *code = (const unsigned char *)machine->arm_pc;
  const unsigned undefined = machine->arm_cpsr & 0x20 ? 0xde00de00 : 0xe7f000f0;
  demo_state.next = (char *)code + (machine->arm_cpsr & 0x20 && code[1] < 0xe8 ? 2 : 4);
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
    if ((unsigned)__atomic_load_n(&published, __ATOMIC_SEQ_CST) == 1) demo_expect("words[0] after the release", (unsigned)words[0], 1);
    break;
  }
  return unused;
}

static void demo_await_stop(void) {
  demo_state.page = 0;
  switch (demo_state.stop) {
  case 0:
    demo_watch((char *)&words, 4, PROT_READ);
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
  static const int counts[] = {1};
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
  __builtin_memcpy((char *)&demo_for_source + 0, "\x01\x00\x00\x00", 4);
  words[0] = 2;
  words[3] = 4;
  words[2] = 5;
  words[1] = 6;
  demo_catch_signals();
  signal(SIGALRM, demo_timed_out);
  demo_await_stop();
  alarm(2);
  demo_protect(demo_state.protection);
  demo_entry((void *)demo_for_source);
  demo_state.protection = PROT_READ | PROT_WRITE;
  demo_protect(demo_state.protection);
  alarm(0);
  puts("ok: it has ended");
  return 0;
}
