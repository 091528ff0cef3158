/* `next++` is one read-modify-write (C11 6.5.2.4), so no two threads get the same slot from it. Clang makes a loop of
 * compare-and-swaps, and gives back the value that it has loaded before the first attempt. */
int slots[4];
int *take(_Atomic(int *) *next) { return (*next)++; }

/* The rest exits with 1 if two threads get the same slot. The pointer lies on a read-only page, so the first thread
 * stops at the instruction that would write it. The second thread takes its slot at that moment. */
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

static _Atomic(int *) *next;
static sem_t second_may_go, first_may_go;
static long page;

static void *second(void *unused) {
  sem_wait(&second_may_go);
  mprotect(next, page, PROT_READ | PROT_WRITE);
  int *slot = take(next);
  sem_post(&first_may_go);
  return slot;
}

static void stop(int signal) {
  sem_post(&second_may_go);
  sem_wait(&first_may_go);
}

int main(void) {
  pthread_t other;
  void *theirs;
  page = sysconf(_SC_PAGESIZE);
  next = mmap(0, page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (next == MAP_FAILED) return 2;
  *next = slots;
  sem_init(&second_may_go, 0, 0);
  sem_init(&first_may_go, 0, 0);
  signal(SIGSEGV, stop);
  if (mprotect(next, page, PROT_READ) || pthread_create(&other, 0, second, 0)) return 2;
  int *ours = take(next);
  pthread_join(other, &theirs);
  printf("%s: the threads have slots %td and %td\n", ours == theirs ? "FAIL" : "ok", ours - slots, (int *)theirs - slots);
  return ours == theirs;
}
