// The part of a demo that sees each access to one object. It closes the object's page, and lets each instruction that
// faults there through alone.
import type { Target } from '../../../targets/target.js';

export const canWatch = ({ breakpoints, hasTrapFlag }: Target): boolean =>
  breakpoints !== undefined || hasTrapFlag === true;

/** Unless the check has seen the subject crash, an illegal instruction is one that this machine lacks, and proves nothing. */
export const signalsText = (crashes: boolean): string => `static void demo_signalled(int number) {
  printf("FAIL: %s\\n", number == SIGALRM ? "it does not end" : strsignal(number));
  exit(${crashes ? '1' : 'number == SIGILL ? 2 : 1'});
}

static void demo_catch_signals(void) {
  const int numbers[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP, SIGALRM};
  for (unsigned i = 0; i < sizeof numbers / sizeof *numbers; i++) signal(numbers[i], demo_signalled);
}

`;

const BY_FLAG = `/* The trap flag brings control back after one instruction. */
static void demo_begin_step(ucontext_t *context) { context->uc_mcontext.gregs[REG_EFL] |= 0x100; }
static void demo_end_step(ucontext_t *context) { context->uc_mcontext.gregs[REG_EFL] &= ~0x100; }
`;

function stepText({ breakpoints }: Target): string {
  if (!breakpoints) return BY_FLAG;
  return `#ifdef __x86_64__
${BY_FLAG}#else
static void demo_patch(const void *bytes) {
  mprotect(demo_state.next - (unsigned long)demo_state.next % demo_state.page_size, 2 * demo_state.page_size, 7);
  for (int i = 0; i < 4; i++) ((volatile char *)demo_state.next)[i] = ((const char *)bytes)[i];
  __builtin___clear_cache(demo_state.next, demo_state.next + 4);
}

/* An undefined instruction in place of the next one brings control back. */
static void demo_begin_step(ucontext_t *context) {
  __typeof__(context->uc_mcontext) *machine = &context->uc_mcontext;
  const unsigned char *code = (const unsigned char *)${breakpoints.pc};
  const unsigned undefined = ${breakpoints.undefined};
  demo_state.next = (char *)code + (${breakpoints.length});
  for (int i = 0; i < 4; i++) demo_state.saved[i] = ((volatile char *)demo_state.next)[i];
  demo_patch(&undefined);
}

static void demo_end_step(ucontext_t *context) { demo_patch(demo_state.saved); }
#endif
`;
}

/** The demo must define `demo_accessed`, which runs just before each access, with the page open. */
export function watchText(target: Target): string {
  return `/* Each has pages to itself, which also keeps the program's data away from what the handlers need. */
struct __attribute__((aligned(65536))) {
  char *object, *page, *next, saved[4];
  unsigned long span, page_size;
  volatile int protection, is_stepping, count, stop;
} demo_state, demo_spacer = {(char *)1};

static void demo_accessed(void);

${stepText(target)}
static void demo_protect(int protection) {
  if (demo_state.page) mprotect(demo_state.page, demo_state.page_size, protection);
}

static void demo_step(int number, siginfo_t *info, void *context) {
  const char *address = (const char *)info->si_addr;
  demo_protect(PROT_READ | PROT_WRITE);
  if (number != SIGSEGV && demo_state.is_stepping) {
    demo_end_step((ucontext_t *)context);
    demo_state.is_stepping = 0;
    demo_protect(demo_state.protection);
    return;
  }
  if (number != SIGSEGV || (unsigned long)(address - demo_state.page) >= demo_state.page_size) demo_signalled(number);
  if ((unsigned long)(address - demo_state.object) < demo_state.span) demo_accessed();
  if (!demo_state.page || demo_state.is_stepping) return;
  demo_begin_step((ucontext_t *)context);
  demo_state.is_stepping = 1;
}

/* Watches the accesses that start in these bytes, once their page is protected. With PROT_READ it sees only writes. */
static void demo_watch(char *object, unsigned long span, int protection) {
  static struct sigaction action;
  action.sa_sigaction = demo_step;
  action.sa_flags = SA_SIGINFO;
  sigaction(SIGSEGV, &action, 0);
  sigaction(SIGTRAP, &action, 0);
  sigaction(SIGILL, &action, 0);
  demo_state.page_size = getpagesize();
  demo_state.object = object;
  demo_state.page = object - (unsigned long)object % demo_state.page_size;
  demo_state.span = span;
  demo_state.protection = protection;
  demo_state.count = 0;
}

`;
}
