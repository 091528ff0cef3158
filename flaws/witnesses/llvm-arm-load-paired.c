/* Exits with 1 if a message is read before the acquire that receives it. Build it for 32-bit Arm with
 * -mthumb -march=armv8-a. It needs such a processor or qemu-arm. The page of `sent` is closed at first, so the receiver
 * stops at its acquire, and the sender gets its turn just then. */
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>

enum { PAGE = 4096 };
struct { int base, message; } pair;
int *sent;
sem_t stopped, done;

__attribute__((noinline)) int receive(int *flag) {
  int base = pair.base;
  return __atomic_load_n(flag, __ATOMIC_ACQUIRE) ? base + pair.message : -1;
}

static void *send(void *unused) {
  sem_wait(&stopped);
  pair.message = 7;
  __atomic_store_n(sent, 1, __ATOMIC_RELEASE);
  sem_post(&done);
  return unused;
}

static void give_way(int signal) {
  mprotect(sent, PAGE, PROT_READ | PROT_WRITE);
  sem_post(&stopped);
  sem_wait(&done);
}

int main(void) {
  pthread_t other;
  sent = mmap(0, PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  sem_init(&stopped, 0, 0);
  sem_init(&done, 0, 0);
  signal(SIGSEGV, give_way);
  if (sent == MAP_FAILED || pthread_create(&other, 0, send, 0)) return 2;
  int message = receive(sent);
  pthread_join(other, 0);
  printf("%s: message: expected 7, saw %d\n", message == 7 ? "ok" : "FAIL", message);
  return message != 7;
}
