/* The part of the tracer that runs once per instruction and per access, where a call into JavaScript would cost
 * more than the emulation. It only filters and logs. src/tracer/foreign.ts is its one caller. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

/* These mirror src/tracer/arena.ts and src/tracer/unicorn-engine.ts. */
enum { MARK_CALL = 1, MARK_LOG = 2, MARK_WATCH = 4, MARK_SHARED = 16, MARK_PERFORM = 64 };
enum { RECORD_READ, RECORD_WRITE, RECORD_PASSED };
enum { NOTIFY_FULL, NOTIFY_REACHED, NOTIFY_READ, NOTIFY_WRITE, NOTIFY_PERFORM, NOTIFY_FORBIDDEN };
enum { LOG_RECORDS = 4096, CALL_REGISTERS = 12, UC_MEM_WRITE = 17, PAGE = 4096, MOST_ALIASES = 8 };

struct record {
  uint32_t kind_and_size, pc, step, address;
  uint64_t value;
};

static struct {
  uint32_t pc, steps, budget, count, stop, watched_step, registers, changed;
  /* `reach_next` makes the next instruction count as marked, and `watch_all` the accesses of the current one. Between
   * `own_low` and `own_high` only marked bytes are reported. `overran` says that Unicorn did not stop when asked. */
  uint32_t reach_next, watch_all, own_low, own_high, overran, unused;
  /* What a served function may read or set, so that it needs no further foreign call. */
  uint32_t register_id[CALL_REGISTERS];
  uint64_t register_value[CALL_REGISTERS];
  struct record log[LOG_RECORDS];
} state;

static uint32_t base, extent;
static int big_endian;
/* Set while an instruction runs whose accesses the tracer has reported itself. */
static int muted;
/* The last store. Unicorn tells its value before any reversal of its bytes, so memory has the last word. */
static struct record *unsettled;
static const uint8_t *memory, *marks;
static void (*notify)(uint32_t reason, uint32_t address, uint32_t size);
static int (*emu_stop)(void *uc), (*reg_read)(void *uc, int id, void *value), (*reg_write)(void *uc, int id, void *value);

/* Pages that lie outside the arena, each with the address in the arena that holds its bytes. */
static struct { uint64_t page, near; } aliases[MOST_ALIASES];
static uint32_t alias_count;
static uint64_t unmapped;

static uint64_t value_at(uint32_t address, uint32_t size) {
  uint64_t value = 0;
  for (uint32_t i = 0; i < size; i++) value = value << 8 | memory[address - base + (big_endian ? i : size - 1 - i)];
  return value;
}

static void settle(void) {
  if (unsettled) unsettled->value = value_at(unsettled->address, unsettled->kind_and_size >> 8);
  unsettled = 0;
}

static void append(uint32_t kind, uint32_t address, uint32_t size, uint64_t value) {
  if (state.count == LOG_RECORDS) notify(NOTIFY_FULL, 0, 0);
  state.log[state.count++] = (struct record){kind | size << 8, state.pc, state.steps, address, value};
}

static void reach(void *uc) {
  for (uint32_t i = 0; i < state.registers; i++) {
    state.register_value[i] = 0;
    reg_read(uc, state.register_id[i], &state.register_value[i]);
  }
  state.changed = 0;
  notify(NOTIFY_REACHED, state.pc, 0);
  for (uint32_t i = 0; i < state.registers; i++)
    if (state.changed >> i & 1) reg_write(uc, state.register_id[i], &state.register_value[i]);
}

static void on_code(void *uc, uint64_t address, uint32_t size, void *data) {
  (void)size, (void)data;
  uint64_t at = address - base;
  uint8_t mark = at < extent ? marks[at] : 0;
  settle();
  muted = 0;
  if (!state.stop) {
    state.pc = (uint32_t)address;
    if (state.reach_next) mark |= MARK_CALL;
    state.reach_next = state.watch_all = 0;
    if (++state.steps > state.budget) state.stop = 1;
    else if (mark & MARK_CALL) reach(uc);
    else if (mark & MARK_LOG) append(RECORD_PASSED, state.pc, 0, 0);
    if (mark & MARK_PERFORM && !state.stop) muted = 1, notify(NOTIFY_PERFORM, state.pc, 0);
  } else if (state.pc != address) state.overran = 1;
  if (state.stop) emu_stop(uc);
}

/* Unicorn calls this before the access, so what `notify` writes to memory is what a load then finds. */
static void on_access(void *uc, int type, uint64_t address, int size, int64_t stored, void *data) {
  (void)uc, (void)data;
  for (uint32_t i = 0; i < alias_count; i++)
    if (address - aliases[i].page < PAGE) address += aliases[i].near - aliases[i].page;
  uint64_t at = address - base;
  settle();
  if (state.stop || muted || at >= extent || at + size > extent) return;
  int write = type == UC_MEM_WRITE, marked = state.watch_all ? MARK_WATCH : 0;
  for (int i = 0; i < size; i++) marked |= marks[at + i];
  if (address >= state.own_low && address < state.own_high && !(marked & (MARK_WATCH | MARK_SHARED))) return;
  if (marked & MARK_WATCH && state.watched_step != state.steps) {
    state.watched_step = state.steps;
    notify(write ? NOTIFY_WRITE : NOTIFY_READ, (uint32_t)address, size);
  }
  append(write ? RECORD_WRITE : RECORD_READ, (uint32_t)address, size, write ? (uint64_t)stored : value_at(address, size));
  if (write) unsettled = &state.log[state.count - 1];
}

static void on_forbidden(void *uc, int type, uint64_t address, int size) {
  (void)type;
  notify(NOTIFY_FORBIDDEN, (uint32_t)address, size);
  emu_stop(uc);
}

/* The access then fails as it would without this hook. */
static int on_unmapped(void *uc, int type, uint64_t address) {
  (void)uc, (void)type;
  unmapped = address;
  return 0;
}

void *cmm_state(void) { return &state; }
void *cmm_code_hook(void) { return (void *)on_code; }
void *cmm_access_hook(void) { return (void *)on_access; }
void *cmm_forbidden_hook(void) { return (void *)on_forbidden; }
void *cmm_unmapped_hook(void) { return (void *)on_unmapped; }
uint64_t cmm_unmapped(void) { return unmapped; }

void cmm_alias(uint64_t page, uint64_t near) {
  if (alias_count < MOST_ALIASES) aliases[alias_count].page = page, aliases[alias_count++].near = near;
}

void cmm_connect(void (*callback)(uint32_t, uint32_t, uint32_t)) { notify = callback; }

/* The emulator whose hooks are called from now on. */
void cmm_use(void *stop, void *read, void *write) { emu_stop = stop, reg_read = read, reg_write = write; }

void cmm_select(const uint8_t *bytes, const uint8_t *flags, uint32_t address, uint32_t size, int big) {
  memory = bytes, marks = flags, base = address, extent = size, big_endian = big, unsettled = 0, alias_count = 0;
}

/* Memory that a child process can map too. Untouched pages cost nothing. */
int cmm_memory_file(uint32_t size) {
  int fd = memfd_create("cmm-fuzz", MFD_CLOEXEC);
  if (fd >= 0 && ftruncate(fd, size) == 0) return fd;
  if (fd >= 0) close(fd);
  return -1;
}

void *cmm_map(int fd, uint32_t size) {
  void *bytes = mmap(0, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  return bytes == MAP_FAILED ? 0 : bytes;
}

int cmm_clear(int fd, uint32_t size) { return fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0, size); }

/* Starts the runner with the memory file as its input and a socket as its output. `child` receives pid and socket. */
int cmm_spawn(const char *path, int memory_fd, int child[2]) {
  int pair[2];
  pid_t pid;
  posix_spawn_file_actions_t actions;
  char *argv[] = {(char *)path, 0}, *envp[] = {0};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair)) return errno;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, memory_fd, 0);
  posix_spawn_file_actions_adddup2(&actions, pair[1], 1);
  int error = posix_spawn(&pid, path, &actions, 0, argv, envp);
  posix_spawn_file_actions_destroy(&actions);
  close(pair[1]);
  if (error) close(pair[0]);
  else child[0] = pid, child[1] = pair[0];
  return error;
}

/* Lets the runner go on and waits for its next stop: 1 if it stopped, 0 after the time limit, -1 if it died. */
int cmm_resume(int socket, int wake, int milliseconds) {
  char byte = 0;
  struct pollfd waiting = {socket, POLLIN, 0};
  if (wake && send(socket, &byte, 1, MSG_NOSIGNAL | MSG_DONTWAIT) != 1) return -1;
  int ready;
  while ((ready = poll(&waiting, 1, milliseconds)) < 0 && errno == EINTR) {}
  return ready <= 0 ? ready : read(socket, &byte, 1) == 1 ? 1 : -1;
}

void cmm_kill(int pid, int socket) {
  kill(pid, SIGKILL);
  while (waitpid(pid, 0, 0) < 0 && errno == EINTR) {}
  close(socket);
}
