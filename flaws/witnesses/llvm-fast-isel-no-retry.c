/* Exits with 1 if an atomic update is lost. Two threads each add 1, by compare-and-swap. It needs AArch64 or
 * qemu-aarch64. The page of `count` can only be read at first, so the first thread stops at its store-exclusive, and
 * the second gets its turn just then. */
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>

enum { PAGE = 4096 };
long *count;
sem_t stopped, done;

__attribute__((noinline)) void add(long *to) {
  long was = __atomic_load_n(to, __ATOMIC_RELAXED);
  while (!__atomic_compare_exchange_n(to, &was, was + 1, 0, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED)) {}
}

static void *add_too(void *unused) {
  sem_wait(&stopped);
  add(count);
  sem_post(&done);
  return unused;
}

static void give_way(int signal) {
  mprotect(count, PAGE, PROT_READ | PROT_WRITE);
  sem_post(&stopped);
  sem_wait(&done);
}

int main(void) {
  pthread_t other;
  count = mmap(0, PAGE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  sem_init(&stopped, 0, 0);
  sem_init(&done, 0, 0);
  signal(SIGSEGV, give_way);
  if (count == MAP_FAILED || pthread_create(&other, 0, add_too, 0)) return 2;
  add(count);
  pthread_join(other, 0);
  printf("%s: count: expected 2, saw %ld\n", *count == 2 ? "ok" : "FAIL", *count);
  return *count != 2;
}
