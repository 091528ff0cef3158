/* Runs a compiler for src/support/tools.ts: confine-compiler FOLDER [PROGRAM [ARGUMENT...]]
 *
 * The program and all that it starts may read anything. They may write only below FOLDER, which may be empty for none,
 * and they have no network. Without a program, the exit status says whether this machine can confine one. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { CANNOT_CONFINE = 126, CANNOT_START = 127 };

/* Landlock, by its numbers, since the headers may be older than the kernel. Version 3 is the first that can refuse to
 * truncate a file. Its 15 rights are to execute, to read a file and to read a folder, and 12 ways to change something. */
enum { CREATE_RULESET = 444, ADD_RULE, RESTRICT_SELF, ASK_VERSION = 1, PATH_BENEATH = 1, LEAST_VERSION = 3 };
enum { EXECUTE = 1, WRITE_FILE = 2, READ_FILE = 4, READ_DIR = 8, TRUNCATE = 1 << 14 };
enum { CHANGE = ((1 << 15) - 1) & ~(EXECUTE | READ_FILE | READ_DIR) };

static int allow(int rules, const char *path, uint64_t rights) {
  struct __attribute__((packed)) { uint64_t rights; int32_t fd; } rule = {rights, open(path, O_PATH)};
  return syscall(ADD_RULE, rules, PATH_BENEATH, &rule, 0) || close(rule.fd);
}

static int shut_files(const char *folder) {
  uint64_t handled = CHANGE;
  if (syscall(CREATE_RULESET, 0, 0, ASK_VERSION) < LEAST_VERSION) return -1;
  int rules = syscall(CREATE_RULESET, &handled, sizeof handled, 0);
  return rules < 0 || allow(rules, "/dev/null", WRITE_FILE | TRUNCATE) || (*folder && allow(rules, folder, CHANGE)) ||
         syscall(RESTRICT_SELF, rules, 0) || close(rules);
}

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define REFUSE BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM)
#define FORBID(number) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1), REFUSE
enum { X32_CALL = 0x40000000, IO_URING_SETUP = 425 };

/* A ring of io_uring could open a socket too. */
static int shut_network(void) {
  struct sock_filter filter[] = {
      LOAD(arch), BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, AUDIT_ARCH_X86_64, 1, 0), REFUSE,
      LOAD(nr), BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, X32_CALL, 0, 1), REFUSE,
      FORBID(SYS_socket), FORBID(IO_URING_SETUP),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  struct sock_fprog program = {sizeof filter / sizeof *filter, filter};
  return prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program);
}

int main(int argc, char **argv) {
  if (argc < 2 || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || shut_files(argv[1]) || shut_network()) {
    perror("cannot confine the compiler");
    return CANNOT_CONFINE;
  }
  if (argc == 2) return 0;
  execvp(argv[2], argv + 2);
  perror(argv[2]);
  return CANNOT_START;
}
