/* Runs a program for src/support/confine.ts: confine MEGABYTES [-r PATH]... [PROGRAM [ARGUMENT...]]
 *
 * The program may compute, start a few threads, and write to its standard output and error. With -r it may also read
 * those files and folders and its own part of /proc, and look at the attributes of other files. Any other system call
 * fails. Without a program, the exit status says whether this machine can confine one. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <signal.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/personality.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { CANNOT_CONFINE = 125, MAX_THREADS = 64, WATCH_MICROSECONDS = 2000 };

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define IF(value, yes, no) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, yes, no)
#define RETURN(action) BPF_STMT(BPF_RET | BPF_K, action)
#define PASS RETURN(SECCOMP_RET_ALLOW)
#define REFUSE RETURN(SECCOMP_RET_ERRNO | EPERM)
#define ALLOW(name) IF(SYS_##name, 0, 1), PASS
#define FOR_READING(name) IF(SYS_##name, 0, 1), RETURN(reading ? SECCOMP_RET_ALLOW : SECCOMP_RET_ERRNO | ENOSYS)
/* Allows a call if `test`, a jump, holds for its first argument. */
#define ALLOW_IF(name, test, value) \
  IF(SYS_##name, 0, 4), LOAD(args[0]), BPF_JUMP(BPF_JMP | test | BPF_K, value, 0, 1), PASS, REFUSE

/* The one execve that must pass carries `key` in the arguments that it does not use. The key is gone afterwards. */
static int shut_system_calls(const uint32_t key[3], int reading) {
  struct sock_filter filter[] = {
      LOAD(arch), IF(AUDIT_ARCH_X86_64, 1, 0), RETURN(SECCOMP_RET_KILL_PROCESS),
      LOAD(nr),
      /* It can write to no descriptors but the standard ones. */
      ALLOW(write), ALLOW(writev), ALLOW(fstat), ALLOW(exit), ALLOW(exit_group),
      ALLOW(brk), ALLOW(mmap), ALLOW(munmap), ALLOW(mremap), ALLOW(mprotect), ALLOW(arch_prctl),
      ALLOW(futex), ALLOW(set_tid_address), ALLOW(set_robust_list), ALLOW(rseq), ALLOW(sched_yield),
      ALLOW(sched_getaffinity), ALLOW(getpid), ALLOW(gettid), ALLOW(uname), ALLOW(getrandom),
      ALLOW(rt_sigaction), ALLOW(rt_sigprocmask), ALLOW(rt_sigreturn), ALLOW(restart_syscall), ALLOW(alarm),
      ALLOW(nanosleep), ALLOW(clock_nanosleep), ALLOW(clock_gettime), ALLOW(gettimeofday), ALLOW(time),
      FOR_READING(open), FOR_READING(openat), FOR_READING(read), FOR_READING(pread64), FOR_READING(lseek),
      FOR_READING(close), FOR_READING(newfstatat), FOR_READING(readlink), FOR_READING(madvise), FOR_READING(getrlimit),
      FOR_READING(sigaltstack), FOR_READING(personality),
      /* It may ask for its own limits. A change is ignored, since the sanitizer gives up if one fails. */
      IF(SYS_prlimit64, 0, 8), LOAD(args[0]), IF(0, 0, 5), LOAD(args[2]), IF(0, 0, 3),
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[2]) + 4), IF(0, 0, 1), PASS,
      RETURN(SECCOMP_RET_ERRNO),
      ALLOW_IF(tgkill, BPF_JEQ, getpid()),
      ALLOW_IF(clone, BPF_JSET, CLONE_THREAD),
      IF(SYS_execve, 0, 8),
      LOAD(args[3]), IF(key[0], 0, 5), LOAD(args[4]), IF(key[1], 0, 3), LOAD(args[5]), IF(key[2], 0, 1), PASS,
      RETURN(SECCOMP_RET_KILL_PROCESS),
      /* As from an old kernel, so that the C library falls back from clone3, whose flags a filter cannot read. */
      RETURN(SECCOMP_RET_ERRNO | ENOSYS),
  };
  struct sock_fprog program = {sizeof filter / sizeof *filter, filter};
  return prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program);
}

/* Landlock, by its numbers, since the headers may be older than the kernel. Version 3 is the first that can refuse to
 * truncate a file. */
enum { CREATE_RULESET = 444, ADD_RULE, RESTRICT_SELF, ASK_VERSION = 1, PATH_BENEATH = 1, LEAST_VERSION = 3 };
enum { MAY_EXECUTE = 1, MAY_READ = 4, ALL_RIGHTS = (1 << 15) - 1 };

/* A path that is not there needs no rule. */
static int allow_reading(int rules, const char *path) {
  struct __attribute__((packed)) { uint64_t rights; int32_t fd; } rule = {MAY_EXECUTE | MAY_READ, open(path, O_PATH)};
  return rule.fd >= 0 && (syscall(ADD_RULE, rules, PATH_BENEATH, &rule, 0) || close(rule.fd));
}

/* `options` are pairs of -r and a path. */
static int shut_files(char **options, char **end) {
  uint64_t handled = ALL_RIGHTS;
  int rules = syscall(CREATE_RULESET, 0, 0, ASK_VERSION) < LEAST_VERSION ? -1 : syscall(CREATE_RULESET, &handled, sizeof handled, 0);
  if (rules < 0 || allow_reading(rules, "/proc/self")) return -1;
  for (; options < end; options += 2)
    if (allow_reading(rules, options[1])) return -1;
  return syscall(RESTRICT_SELF, rules, 0) || close(rules);
}

static int lower(int resource, rlim_t most) {
  struct rlimit limit;
  if (getrlimit(resource, &limit)) return -1;
  limit.rlim_cur = limit.rlim_max = most < limit.rlim_max ? most : limit.rlim_max;
  return setrlimit(resource, &limit);
}

static int start(rlim_t bytes, char **options) {
  uint32_t key[3];
  char **argv = options;
  while (argv[0] && argv[1] && !strcmp(argv[0], "-r")) argv += 2;
  int reading = argv > options;
  char *environment[] = {0};
  if (syscall(SYS_close_range, 3, ~0U, 0))
    for (long fd = 3, end = sysconf(_SC_OPEN_MAX); fd < end; fd++) close(fd);
  /* A sanitizer or an emulator reserves far more than it uses, and older sanitizers need fixed addresses. */
  if (reading) personality(ADDR_NO_RANDOMIZE);
  if (getrandom(key, sizeof key, 0) != sizeof key || prctl(PR_SET_PDEATHSIG, SIGKILL) || lower(RLIMIT_CORE, 0) ||
      prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || (reading ? shut_files(options, argv) : lower(RLIMIT_AS, bytes)) ||
      shut_system_calls(key, reading))
    return CANNOT_CONFINE;
  if (!argv[0]) return 0;
  syscall(SYS_execve, argv[0], argv, environment, (long)key[0], (long)key[1], (long)key[2]);
  return CANNOT_CONFINE;
}

/* RLIMIT_NPROC counts for the whole user and not at all for root, so threads are counted from outside, as is memory. */
static int takes_too_much(pid_t pid, unsigned long megabytes) {
  char line[256];
  unsigned long threads = 0, kilobytes = 0;
  snprintf(line, sizeof line, "/proc/%d/status", pid);
  FILE *status = fopen(line, "r");
  while (status && fgets(line, sizeof line, status) && sscanf(line, "Threads: %lu", &threads) != 1)
    sscanf(line, "VmRSS: %lu", &kilobytes);
  if (status) fclose(status);
  return threads > MAX_THREADS || kilobytes >> 10 > megabytes;
}

int main(int argc, char **argv) {
  int status;
  pid_t ended, child = argc < 2 ? -1 : fork();
  if (child < 0) return CANNOT_CONFINE;
  if (child == 0) _exit(start(strtoull(argv[1], 0, 10) << 20, argv + 2));
  while ((ended = waitpid(child, &status, WNOHANG)) == 0) {
    if (takes_too_much(child, strtoul(argv[1], 0, 10))) kill(child, SIGKILL);
    usleep(WATCH_MICROSECONDS);
  }
  return ended < 0 ? CANNOT_CONFINE : WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
