/* Runs x86-64 code on the host for src/tracer/native-engine.ts.
 *
 * Shared data is mapped without access. Each fault stops here until the tracer has decoded the instruction; then the
 * pages are opened for that one instruction, under the trap flag. The code comes from strangers, so before it runs,
 * seccomp leaves only the calls that this loop needs, and none of them can get more memory. */
#define _GNU_SOURCE
#include <asm/prctl.h>
#include <cpuid.h>
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

enum { MEMORY = 0, SOCKET = 1, TRAP_FLAG = 0x100, MAX_REGIONS = 16, CONTROL_BYTES = 4096, STATE_BYTES = 1 << 15 };
enum { START, RUN, STEP, STEP_AND_STOP };

/* The last page of the memory file. native-engine.ts has the same layout. */
static volatile struct control {
  uint32_t command, signal, base, regions;
  uint64_t fault;
  uint64_t registers[NGREG];
  uint64_t masks[8];
  uint8_t vectors[32][64];
  struct region { uint32_t address, size, protection, watched; } region[MAX_REGIONS];
  uint64_t thread;
  uint32_t rounding; /* MXCSR.RC */
} *control;

static struct region watched[MAX_REGIONS];
static unsigned watched_count, stepping, state_offset[8], state_size;
static uint8_t first_state[STATE_BYTES], handler_stack[1 << 18];

static void protect(int open) {
  for (unsigned i = 0; i < watched_count; i++)
    mprotect((void *)(uintptr_t)watched[i].address, watched[i].size, open ? PROT_READ | PROT_WRITE : PROT_NONE);
}

/* Unpacks the XSAVE area. A component whose bit is clear in its header is all zeros. */
static void copy_vectors(const uint8_t *state) {
  uint64_t present = 2;
  uint8_t(*vectors)[64] = (void *)control->vectors;
  if (state_size > 512) memcpy(&present, state + 512, sizeof present);
  memset(vectors, 0, sizeof control->vectors);
  memset((void *)control->masks, 0, sizeof control->masks);
  for (int i = 0; i < 16; i++) {
    if (present & 1 << 1) memcpy(vectors[i], state + 160 + 16 * i, 16);
    if (present & 1 << 2) memcpy(vectors[i] + 16, state + state_offset[2] + 16 * i, 16);
    if (present & 1 << 6) memcpy(vectors[i] + 32, state + state_offset[6] + 32 * i, 32);
    if (present & 1 << 7) memcpy(vectors[16 + i], state + state_offset[7] + 64 * i, 64);
  }
  if (present & 1 << 5) memcpy((void *)control->masks, state + state_offset[5], sizeof control->masks);
}

static void on_signal(int signal, siginfo_t *info, void *opaque) {
  mcontext_t *context = &((ucontext_t *)opaque)->uc_mcontext;
  uint8_t *state = (uint8_t *)context->fpregs;
  char byte = 0;
  if (!state_size) {
    struct _fpx_sw_bytes *software = (void *)(state + 464);
    state_size = software->magic1 == FP_XSTATE_MAGIC1 && software->xstate_size <= STATE_BYTES ? software->xstate_size : 512;
    memcpy(first_state, state, state_size);
  }
  context->gregs[REG_EFL] &= ~TRAP_FLAG;
  unsigned was = stepping;
  stepping = 0;
  if (was) protect(0);
  if (was == STEP && signal == SIGTRAP) return;

  control->signal = signal;
  control->fault = was ? 0 : (uintptr_t)info->si_addr;
  memcpy((void *)control->registers, context->gregs, sizeof control->registers);
  copy_vectors(state);
  if (syscall(SYS_write, SOCKET, &byte, 1) != 1 || syscall(SYS_read, SOCKET, &byte, 1) != 1) _exit(0);
  memcpy(context->gregs, (void *)control->registers, (REG_EFL + 1) * sizeof(greg_t));
  /* A served function may have set the two registers for floating-point results. */
  for (int i = 0; i < 2; i++) memcpy(state + 160 + 16 * i, (void *)control->vectors[i], 16);

  unsigned command = control->command;
  if (command == START) memcpy(state, first_state, state_size);
  if (command == START && control->rounding) {
    context->fpregs->mxcsr |= control->rounding << 13;
    if (state_size > 512) state[512] |= 1 << 1; /* the SSE state is present */
  }
  if (command == STEP || command == STEP_AND_STOP) {
    stepping = command;
    protect(1);
    context->gregs[REG_EFL] |= TRAP_FLAG;
  }
}

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define IF(value, yes, no) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, yes, no)

static int shut_system_calls(void) {
  struct sock_filter filter[] = {
      LOAD(arch),     IF(AUDIT_ARCH_X86_64, 0, 8),
      LOAD(nr),       IF(SYS_rt_sigreturn, 7, 0), IF(SYS_mprotect, 6, 0), IF(SYS_exit_group, 5, 0),
                      IF(SYS_read, 1, 0),         IF(SYS_write, 0, 2),
      LOAD(args[0]),  IF(SOCKET, 1, 0),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  struct sock_fprog program = {sizeof filter / sizeof *filter, filter};
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program);
}

int main(void) {
  off_t size = lseek(MEMORY, 0, SEEK_END);
  control = mmap(0, CONTROL_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, MEMORY, size - CONTROL_BYTES);
  if (control == MAP_FAILED || control->regions > MAX_REGIONS) return 1;
  for (unsigned i = 0; i < control->regions; i++) {
    struct region region = control->region[i];
    void *at = (void *)(uintptr_t)region.address;
    if (mmap(at, region.size, region.protection, MAP_SHARED | MAP_FIXED_NOREPLACE, MEMORY, region.address - control->base) != at) return 1;
    if (region.watched) watched[watched_count++] = region;
  }
  protect(0);
  close(MEMORY);
  close(STDERR_FILENO);
  for (unsigned i = 2, unused; i < 8; i++) __get_cpuid_count(0xd, i, &unused, &state_offset[i], &unused, &unused);

  stack_t stack = {handler_stack, 0, sizeof handler_stack};
  struct sigaction action = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_ONSTACK};
  int stops[] = {SIGSEGV, SIGTRAP, SIGILL, SIGFPE, SIGBUS};
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, 0);
  signal(SIGINT, SIG_IGN); /* the tracer decides when a run ends */
  if (sigaltstack(&stack, 0)) return 1;
  for (unsigned i = 0; i < sizeof stops / sizeof *stops; i++) sigaction(stops[i], &action, 0);
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  /* From here on the thread pointer is the program's, so nothing may use that of libc. */
  if (syscall(SYS_arch_prctl, ARCH_SET_FS, control->thread) || shut_system_calls()) _exit(1);
  __asm__ volatile("int3");
  return 1;
}
