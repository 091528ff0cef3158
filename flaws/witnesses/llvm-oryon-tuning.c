/* Exits with 1 if the update is an instruction that this processor lacks, as under `qemu-aarch64 -cpu cortex-a53`. */
#include <signal.h>
#include <unistd.h>

_Atomic int count;

static void refused(int signal) { _exit(signal == SIGILL); }

int main(void) {
  signal(SIGILL, refused);
  count++;
  return 0;
}
