import type { Source } from '../../../compiler/source.js';
import type { Examiner } from '../../../judge/examiner.js';
import { wrap } from '../../../support/wrap.js';
import type { DemoText } from '../witness.js';
import { at } from './indent.js';
import { assignmentText } from './places.js';
import type { Plan } from './plan.js';
import { stressText } from './stress-text.js';

/** What a program's own `main` is called in its demo. */
const OWN_MAIN = 'program_main';

/** What a demo starts with if the rest has that word, last first. */
const NEEDS: readonly (readonly [RegExp, string])[] = [
  [
    /demo_fail\(/,
    `static void demo_fail(const char *what, const char *expected, unsigned long long saw) {
  printf("FAIL: %s: expected %s, saw %llu\\n", what, expected, saw);
  exit(1);
}

`,
  ],
  [
    /demo_bits\(/,
    `static unsigned long long demo_bits(const char *from, int size) {
  union { unsigned char b; unsigned short h; unsigned w; unsigned long long d; } bits;
  __builtin_memcpy(&bits, from, size);
  return size == 1 ? bits.b : size == 2 ? bits.h : size == 4 ? bits.w : bits.d;
}

`,
  ],
];
const HEADERS = Object.entries({
  pthread: /pthread_/,
  sched: /sched_yield/,
  semaphore: /sem_post/,
  signal: /sigaction/,
  stdatomic: /\batomic_/,
  stdio: /printf/,
  stdlib: /exit\(|atof/,
  'sys/mman': /mprotect/,
  time: /clock_gettime/,
  unistd: /alarm|usleep/,
});

function expectText(quiet: boolean): string {
  const body = quiet
    ? [
        'if (saw == expected) return;',
        'printf("FAIL: %s: expected %llu, saw %llu\\n", what, expected, saw);',
        'exit(1);',
      ]
    : [
        'printf("%s: %s: expected %llu, saw %llu\\n", saw == expected ? "ok" : "FAIL", what, expected, saw);',
        'if (saw != expected) exit(1);',
      ];
  return `static void demo_expect(const char *what, unsigned long long saw, unsigned long long expected) {\n${at(2, body)}}\n\n`;
}

function once({ other, after }: Plan & { style: 'one thread' | 'handshake' }, initial: string[], call: string): string {
  const result = after.some((line) => /\bresult &/.test(line)) ? 'unsigned long long result = ' : '';
  if (other.length === 0) return `int main(void) {\n${at(2, [...initial, result + call, ...after, 'return 0;'])}}\n`;
  return `static void *demo_other(void *unused) {
${at(2, other)}  return unused;
}

int main(void) {
  pthread_t other;
${at(2, initial)}  alarm(30);
  if (pthread_create(&other, 0, demo_other, 0)) return 2;
  ${result}${call}
  pthread_join(other, 0);
${at(2, after)}  return 0;
}
`;
}

function counting(
  { place, span, expected, orMore }: Plan & { style: 'counting' },
  initial: string[],
  call: string,
): string {
  const count = orMore ? `demo_state.count > ${expected} ? ${expected} : demo_state.count` : 'demo_state.count';
  return `/* Each has pages to itself, which also keeps the program's data away from what the handlers need. */
struct __attribute__((aligned(4096))) { char *object, *page; volatile unsigned count; } demo_state, demo_spacer = {0, 0, 1};

/* A fault lets one instruction through, and the trap flag brings control back after it. */
static void demo_step(int signal, siginfo_t *info, void *context) {
  greg_t *flags = &((ucontext_t *)context)->uc_mcontext.gregs[REG_EFL];
  if (signal == SIGSEGV && (unsigned long)info->si_addr - (unsigned long)demo_state.object < ${span}) demo_state.count += 1;
  mprotect(demo_state.page, 4096, signal == SIGSEGV ? PROT_READ | PROT_WRITE : PROT_NONE);
  *flags = signal == SIGSEGV ? *flags | 0x100 : *flags & ~0x100;
}

int main(void) {
  static struct sigaction action;
${at(2, initial)}  action.sa_sigaction = demo_step;
  action.sa_flags = SA_SIGINFO;
  sigaction(SIGSEGV, &action, 0);
  sigaction(SIGTRAP, &action, 0);
  demo_state.object = (char *)&${place.object} + ${place.offset};
  demo_state.page = demo_state.object - (unsigned long)demo_state.object % 4096;
  alarm(30);
  mprotect(demo_state.page, 4096, PROT_NONE);
  ${call}
  mprotect(demo_state.page, 4096, PROT_READ | PROT_WRITE);
  demo_expect("accesses to ${span < place.size ? 'the start of ' : ''}${place.name}", ${count}, ${expected});
  return 0;
}
`;
}

/** The program, and a `main` that carries out the plan. */
export function demoText({ text, language }: Source, { builds, entry }: Examiner, plan: Plan): DemoText {
  const { symbols, target } = builds.reference.image;
  const initial = plan.initial.map((one) => assignmentText(builds.spaces[0], one, language, target.bigEndian));
  const name = entry.name === 'main' ? OWN_MAIN : entry.name;
  const call = 'demo_entry();';
  let harness =
    plan.style === 'stress'
      ? stressText(plan, initial, call)
      : plan.style === 'counting'
        ? counting(plan, initial, call)
        : once(plan, initial, call);
  if (harness.includes('demo_expect(')) harness = expectText(plan.style === 'stress') + harness;
  for (const [use, definition] of NEEDS) if (use.test(harness)) harness = definition + harness;
  const headers = HEADERS.filter(([, use]) => use.test(harness)).map(([header]) => `#include <${header}.h>\n`);
  const program = symbols.has('main') ? `#define main ${OWN_MAIN}\n${text.trimEnd()}\n#undef main` : text.trimEnd();
  const about = `The rest exits with 1 if ${entry.name}() is compiled wrongly. ${plan.idea.replaceAll('`', '')}`;
  return {
    style: plan.style === 'counting' ? 'one thread' : plan.style,
    idea: plan.idea,
    text: `${/alarm|clock_gettime/.test(harness) ? '#ifndef _GNU_SOURCE\n#define _GNU_SOURCE\n#endif\n' : ''}${program}

/*${wrap(about, ' * ').join('\n').slice(2)} */
${headers.join('')}
static __typeof__(${name}) *volatile demo_entry = ${name};

${harness}`,
  };
}
