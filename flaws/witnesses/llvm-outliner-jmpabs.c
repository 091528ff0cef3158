/* Exits with 1 if a function holds an instruction that this processor lacks. */
#include <signal.h>
#include <unistd.h>

__attribute__((noinline)) int first(int *p) { return (p[0] * 3 + p[1]) ^ p[2]; }
__attribute__((noinline)) int second(int *p) { return (p[0] * 3 + p[1]) ^ p[2]; }

static void refused(int signal) { _exit(signal == SIGILL); }

int main(void) {
  int numbers[3] = {getpid(), 2, 3};
  signal(SIGILL, refused);
  return first(numbers) == second(numbers) ? 0 : 2;
}
