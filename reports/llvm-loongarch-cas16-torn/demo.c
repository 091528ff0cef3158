#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
// cmm-fuzz: --cc "clang-23 --target=loongarch64-linux-gnu -mscq" --opt -O2 --expect miscompile --kind torn-atomic
// cmm-fuzz: --cc "clang-23 --target=loongarch64-linux-gnu" --opt -O2 --expect valid
/* When the compare fails, the result is what ll.d and a later ld.d have read. Only an sc.q that succeeds makes those
 * two one read. */
__int128 top = 4, seen;
void test(void) { __atomic_compare_exchange_n(&top, &seen, 1, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST); }

/* The rest exits with 1 if test() is compiled wrongly. The second thread keeps flipping all bits of
 * top atomically. The first must get all of one value, or all of the other. */
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static __typeof__(test) *volatile demo_entry = test;

static unsigned long long demo_bits(const char *from, int size) {
  union { unsigned char b; unsigned short h; unsigned w; unsigned long long d; } bits;
  __builtin_memcpy(&bits, from, size);
  return size == 1 ? bits.b : size == 2 ? bits.h : size == 4 ? bits.w : bits.d;
}

/* Rounds begin and end with a release and an acquire. */
static long demo_begun, demo_ran, demo_ended;
static unsigned long long demo_seen;
static unsigned long long demo_first0;
static unsigned long long demo_first1;
static unsigned long long demo_first2;
static unsigned long long demo_first3;

/* In a forced round, the second thread ends its turn when it has to wait. It goes on once the first is done. */
static sem_t demo_first, demo_second;
static __thread int demo_has_turn;

static void demo_give_way(void) {
  if (!demo_has_turn) return;
  demo_has_turn = 0;
  sem_post(&demo_first);
  sem_wait(&demo_second);
}

/* Waits up to `most` steps, a different number each time. Now and then it lets another thread have the core. */
static void demo_pause(unsigned most) {
  static __thread unsigned state = 1, calls;
  demo_give_way();
  state = state * 1103515245 + 12345;
  for (unsigned steps = (state >> 16) % (most + 1) + 1; steps > 0; steps--) __asm__ volatile("" ::: "memory");
  if (++calls % 4096 == 0) sched_yield();
}

static int demo_running(void) {
  static __thread int calls;
  if (calls++) demo_give_way();
  return __atomic_load_n(&demo_ran, __ATOMIC_RELAXED) != __atomic_load_n(&demo_begun, __ATOMIC_RELAXED);
}

static void demo_reset(void) {
  { unsigned long long bits = demo_first0; __builtin_memcpy((char *)&top, &bits, sizeof bits); }
  { unsigned long long bits = demo_first1; __builtin_memcpy((char *)&top + 8, &bits, sizeof bits); }
  { unsigned long long bits = demo_first2; __builtin_memcpy((char *)&seen, &bits, sizeof bits); }
  { unsigned long long bits = demo_first3; __builtin_memcpy((char *)&seen + 8, &bits, sizeof bits); }
  demo_seen = 0;
}

/* What the second thread does in one round. */
static void demo_act(void) {
  unsigned __int128 last = 0;
  while (demo_running()) __atomic_compare_exchange_n((unsigned __int128 *)((char *)&top + 0), &last, ~last, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
}

static int demo_check(void) {
  if (!(demo_bits((char *)&seen, 8) == 4 && demo_bits((char *)&seen + 8, 8) == 0) && !(demo_bits((char *)&seen, 8) == 0xfffffffffffffffbull && demo_bits((char *)&seen + 8, 8) == 0xffffffffffffffffull)) {
    puts("FAIL: the first thread has read a part of each value of top");
    return 1;
  }
  return 0;
}

#ifdef __has_feature
#if __has_feature(thread_sanitizer)
#define __SANITIZE_THREAD__ 1
#endif
#endif
#if defined __x86_64__ && !defined __SANITIZE_THREAD__
/* The trap flag stops the first thread after a number of instructions, and the second one gets a turn there. */
static volatile long demo_steps;

static void demo_trap(int signal, siginfo_t *info, void *context) {
  if (--demo_steps > 0) return;
  ((ucontext_t *)context)->uc_mcontext.gregs[REG_EFL] &= ~0x100;
  sem_post(&demo_second);
  sem_wait(&demo_first);
}

static void *demo_forced_other(void *unused) {
  sem_wait(&demo_second);
  demo_has_turn = 1;
  demo_act();
  demo_give_way();
  return unused;
}

/* Tries one instruction after another. Returns 1 if a round fails. */
static int demo_forced_rounds(void) {
  static struct sigaction action;
  action.sa_sigaction = demo_trap;
  action.sa_flags = SA_SIGINFO;
  sigaction(SIGTRAP, &action, 0);
  sem_init(&demo_first, 0, 0);
  sem_init(&demo_second, 0, 0);
  for (long steps = 1, was_within = 1; was_within && steps <= 400; steps++) {
    pthread_t other;
    demo_reset();
    demo_begun = 1, demo_ran = 0, demo_steps = steps;
    if (pthread_create(&other, 0, demo_forced_other, 0)) exit(2);
    __asm__ volatile("pushfq; orq $0x100, (%%rsp); popfq" ::: "memory", "cc");
    demo_entry();
    was_within = demo_steps <= 0;
    while (demo_steps > 0) {}
    __atomic_store_n(&demo_ran, 1, __ATOMIC_RELAXED);
    sem_post(&demo_second);
    pthread_join(other, 0);
    if (demo_check()) return 1;
  }
  demo_begun = demo_ran = 0;
  return 0;
}
#else
static int demo_forced_rounds(void) { return 0; }
#endif

static double demo_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static void *demo_other(void *unused) {
  for (long round = 1;; round++) {
    while (__atomic_load_n(&demo_begun, __ATOMIC_ACQUIRE) != round) demo_pause(0);
    demo_pause(300);
    demo_act();
    __atomic_store_n(&demo_ended, round, __ATOMIC_RELEASE);
  }
  return unused;
}

/* After the forced rounds, both threads run freely. An argument gives the seconds to keep trying. */
int main(int argc, char **argv) {
  const double until = demo_now() + (argc > 1 ? atof(argv[1]) : 5);
  pthread_t other;
  demo_first0 = demo_bits((char *)&top, 8);
  demo_first1 = demo_bits((char *)&top + 8, 8);
  demo_first2 = demo_bits((char *)&seen, 8);
  demo_first3 = demo_bits((char *)&seen + 8, 8);
  if (demo_forced_rounds()) return 1;
  if (pthread_create(&other, 0, demo_other, 0)) return 2;
  long round = 1;
  for (; round % 64 || demo_now() < until; round++) {
    demo_reset();
    __atomic_store_n(&demo_begun, round, __ATOMIC_RELEASE);
    demo_pause(1 << round % 12);
    demo_entry();
    __atomic_store_n(&demo_ran, round, __ATOMIC_RELAXED);
    while (__atomic_load_n(&demo_ended, __ATOMIC_ACQUIRE) != round) demo_pause(0);
    if (demo_check()) return 1;
  }
  printf("ok: saw only what was expected, in %ld rounds\n", round - 1);
  return 0;
}
