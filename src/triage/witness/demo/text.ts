import type { Source } from '../../../compiler/source.js';
import { replay } from '../../../context/replay.js';
import type { Builds } from '../../../judge/builds.js';
import type { Examiner } from '../../../judge/examiner.js';
import type { CheckFinding } from '../../../judge/result.js';
import { wrap } from '../../../support/wrap.js';
import type { Target } from '../../../targets/target.js';
import type { Trace } from '../../../trace/events.js';
import { Heap } from '../../../tracer/heap.js';
import { Memory } from '../../../tracer/memory.js';
import type { Entry } from '../../../tracer/start.js';
import type { DemoText } from '../witness.js';
import { callOf } from './arguments.js';
import { at } from './indent.js';
import { interruptionText } from './interruption-text.js';
import { assignmentText } from './places.js';
import type { Plan } from './plan.js';
import { STRESS_SECONDS, stressText } from './stress-text.js';
import { unnamedText, usesBlocks } from './unnamed.js';
import { countingText, withMovedObject } from './volatiles.js';
import { signalsText } from './watch-text.js';

/** What a program's own `main` is called in its demo. */
const OWN_MAIN = 'program_main';

/** What a demo starts with if the rest has that word, last first. */
const NEEDS: readonly (readonly [RegExp, string])[] = [
  [
    /demo_soil_stack\(/,
    `/* Padding that nothing writes keeps what the stack has held before. */
__attribute__((noinline)) static void demo_soil_stack(void) {
  volatile unsigned char bytes[4096];
  for (unsigned i = 0; i < sizeof bytes; i++) bytes[i] = i * 37 + 1;
}

`,
  ],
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
  signal: /sigaction|signal\(/,
  stdatomic: /\batomic_/,
  stdio: /printf|puts/,
  stdlib: /exit\(|atof/,
  string: /strsignal/,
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
  const guard = ['demo_catch_signals();', `alarm(${STRESS_SECONDS});`];
  if (other.length === 0)
    return `int main(void) {\n${at(2, [...initial, ...guard, result + call, ...after, 'return 0;'])}}\n`;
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

function harnessOf(plan: Plan, initial: string[], call: string, target: Target): string {
  switch (plan.style) {
    case 'stress':
      return stressText(plan, initial, call);
    case 'counting':
      return countingText(plan, initial, call, target);
    case 'interruption':
      return interruptionText(plan, initial, call, target);
    default:
      return once(plan, initial, call);
  }
}

function referenceUnder(examiner: Examiner, { evidence }: CheckFinding): Trace | undefined {
  const run = evidence && examiner.observe(() => replay(evidence.context));
  return run && 'outcome' in run ? run.reference : undefined;
}

const GNU_SOURCE = '#ifndef _GNU_SOURCE\n#define _GNU_SOURCE\n#endif\n';

const withOwnMain = (text: string): string => `#define main ${OWN_MAIN}\n${text.trimEnd()}\n#undef main`;

const includesFor = (harness: string): string =>
  HEADERS.flatMap(([header, use]) => (use.test(harness) ? `#include <${header}.h>\n` : [])).join('');

/** A program with threads of its own may show its fault by itself: it fails an assertion, crashes or hangs. */
export function wholeDemo(source: Source, { name, args = [], signature }: Entry, { reference }: Builds): DemoText {
  const callee = name === 'main' ? OWN_MAIN : name;
  const words = ['demo', ...args].map((word) => `(char *)${JSON.stringify(word)}`);
  const call = `${callee}(${[words.length, 'words', `words + ${words.length}`].slice(0, signature?.parameters.length ?? 0).join(', ')})`;
  const steps = [
    `char *words[] = {${words.join(', ')}, 0};`,
    'demo_catch_signals();',
    'signal(SIGABRT, demo_signalled);',
  ];
  const harness = `${signalsText(true)}int main(void) {\n${at(2, [...steps, `alarm(${STRESS_SECONDS});`, `${call};`, 'puts("ok: it has ended");', 'return 0;'])}}\n`;
  const own = reference.image.symbols.has('main') ? withOwnMain(source.text) : source.text.trimEnd();
  const idea = "The program's own threads show the fault.";
  return { style: 'own threads', idea, text: `${GNU_SOURCE}${own}\n\n${includesFor(harness)}\n${harness}` };
}

/** The program, and a `main` that carries out the plan. */
export function demoText(source: Source, examiner: Examiner, finding: CheckFinding, plan: Plan): DemoText {
  const { builds, entry } = examiner;
  const { symbols, target } = builds.reference.image;
  const memory = new Memory(builds.reference.arena, builds.spaces[0], new Heap(), target.wordSize);
  const initial = plan.initial.map((one) => assignmentText(memory, one, source.language, target.bigEndian));
  const name = entry.name === 'main' ? OWN_MAIN : entry.name;
  const { objects, call: bare } = callOf(examiner, finding.evidence?.context);
  const call = finding.evidence?.signature?.deed === 'refused' ? `demo_soil_stack(), ${bare}` : bare;
  const text = plan.style === 'counting' && plan.from > 0 ? withMovedObject(source.text, plan.place) : source.text;
  let harness = harnessOf(plan, initial, call, target);
  if (usesBlocks(harness))
    harness = harnessOf(plan, initial, `(demo_is_in_entry = 1, ${call.replace(/;$/, '')});`, target);
  const madeUp = examiner.source.setting.runners[1].start.heap.blocks.length;
  harness = unnamedText(harness, madeUp, () => referenceUnder(examiner, finding)) + harness;
  if (harness.includes('demo_expect(')) harness = expectText(plan.style === 'stress') + harness;
  const crashes = finding.evidence?.signature?.ending === 'crash';
  if (/demo_signalled|demo_catch_signals/.test(harness)) harness = signalsText(crashes) + harness;
  for (const [use, definition] of NEEDS) if (use.test(harness)) harness = definition + harness;
  const program = symbols.has('main') ? withOwnMain(text) : text.trimEnd();
  const about = `The rest exits with 1 if ${entry.name}() is compiled wrongly. ${plan.idea.replaceAll('`', '')}`;
  return {
    style: plan.style === 'counting' ? 'one thread' : plan.style,
    idea: plan.idea,
    isMisaligned: text === source.text ? undefined : true,
    text: `${/alarm|clock_gettime/.test(harness) ? GNU_SOURCE : ''}${program}

/*${wrap(about, ' * ').join('\n').slice(2)} */
${includesFor(harness)}
static __typeof__(${name}) *volatile demo_entry = ${name};
${at(0, objects)}
${harness}`,
  };
}
