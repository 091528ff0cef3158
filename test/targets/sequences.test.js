// The sequences that each ABI gives for a seq_cst store and then a seq_cst operation, and the same with a part left out.
import { expect } from 'vitest';
import { becomes, checkText, needing } from '../support/tools.js';

const OPERATIONS = {
  load: 'out = __atomic_load_n(&b, __ATOMIC_SEQ_CST);',
  add: 'out = __atomic_fetch_add(&b, 1, __ATOMIC_SEQ_CST);',
};

/** `%0` is the result and `%1` a spare register. `%2` and `%3` point to the objects, and `%4` holds 1. */
const program = (operation, assembly, pointer) => `int a, b, x, y, out;
void test(void) {
  x = y;${becomes(
    `__atomic_store_n(&a, 1, __ATOMIC_SEQ_CST); ${OPERATIONS[operation]}`,
    `long found, spare;
  __asm__ volatile("${assembly}" : "=&r"(found), "=&r"(spare) : "${pointer}"(&a), "${pointer}"(&b), "r"(1l) : "memory");
  out = found;`,
  )}  y = x + 1;
}`;

/** By compiler: its constraint for a pointer, and sequences. A part in braces is one that may not be left out. */
const SEQUENCES = {
  'powerpc64le-linux-gnu-gcc': [
    'b',
    ['load', '{sync}; stw %4,0(%2); {sync}; lwz %0,0(%3); cmpw %0,%0; bne- 1f; 1: {isync}'],
    ['load', '{lwsync}; stw %4,0(%2); {sync}; lwz %0,0(%3); {sync}'],
    ['add', 'sync; stw %4,0(%2); {sync}; 1: lwarx %0,0,%3; add %1,%0,%4; stwcx. %1,0,%3; {bne- 1b}; {isync}'],
  ],
  's390x-linux-gnu-gcc': [
    'a',
    ['load', 'st %4,0(%2); {bcr 14,0}; l %0,0(%3)'],
    ['add', 'st %4,0(%2); laa %0,%4,0(%3)'],
    ['add', 'st %4,0(%2); bcr 15,0; l %0,0(%3); 1: ark %1,%0,%4; cs %0,%1,0(%3); {jl 1b}'],
  ],
  'i686-linux-gnu-gcc': [
    'r',
    ['load', 'mov %4,(%2); {lock orl $0,(%%esp)}; mov (%3),%0'],
    ['add', 'mov %4,%1; xchg %1,(%2); mov %4,%0; {lock} xadd %0,(%3)'],
  ],
  'clang-23 --target=loongarch64-linux-gnu': [
    'r',
    ['load', 'amswap{_db}.w %1, %4, %2; ld.w %0, %3, 0; {dbar 0x10}'],
    ['load', '{dbar 0x12}; st.w %4, %2, 0; {dbar 0x18}; ld.w %0, %3, 0; {dbar 0x14}'],
    ['add', 'dbar 0x12; st.w %4, %2, 0; amadd{_db}.w %0, %4, %3'],
    ['add', 'dbar 0x12; st.w %4, %2, 0; 1: ll.w %0, %3, 0; add.w %1, %0, %4; sc.w %1, %3, 0; {beqz %1, 1b}'],
  ],
  'clang-23 --target=riscv32-linux-gnu': [
    'r',
    ['load', '{fence rw,w}; sw %4,(%2); {fence rw,rw}; lw %0,(%3); {fence r,rw}'],
    ['add', 'fence rw,w; sw %4,(%2); amoadd.w{.aqrl} %0,%4,(%3)'],
  ],
};

for (const [cc, [pointer, ...rows]] of Object.entries(SEQUENCES))
  needing(cc).each(rows)(`${cc}: a store and then a %s by %s`, async (operation, sequence) => {
    const parts = [...sequence.matchAll(/\{.*?\}/g)];
    const verdicts = [];
    for (const left of [undefined, ...parts]) {
      const assembly = sequence.replace(/\{(.*?)\}/g, (_, part, at) => (at === left?.index ? '' : part));
      const { verdict, reason } = await checkText(program(operation, assembly, pointer), { cc, contexts: 16 });
      verdicts.push(reason ?? verdict);
    }
    expect(verdicts).toEqual(['valid', ...parts.map(() => 'miscompile')]);
  });

/** The same exchange of two words by `ll.d`, a plain load and `sc.q`. */
const exchanging = (between, retry) => `__int128 a, b, out;
void test(void) {${becomes(
  'out = __atomic_exchange_n(&a, b, __ATOMIC_SEQ_CST);',
  `unsigned long low, high, done;
  __asm__ volatile("1: ll.d %0,%3,0; ${between}; ld.d %1,%3,8; move %2,%4; sc.q %2,%5,%3; ${retry}"
    : "=&r"(low), "=&r"(high), "=&r"(done) : "r"(&a), "r"((long)b), "r"((long)(b >> 64)) : "memory");
  out = (unsigned __int128)high << 64 | low;`,
)}}`;

needing('clang-23 --target=loongarch64-linux-gnu').each([
  ['whole', 'dbar 0x14', 'beqz %2,1b', 'valid'],
  ['without its barrier', '', 'beqz %2,1b', 'miscompile'],
  ['without its retry', 'dbar 0x14', '', 'miscompile'],
])("LoongArch's loop for 16 bytes, %s", async (_, between, retry, expected) => {
  const options = { cc: 'clang-23 --target=loongarch64-linux-gnu', opt: '-O2 -mscq', contexts: 16 };
  const { verdict, reason } = await checkText(exchanging(between, retry), options);
  expect(reason ?? verdict).toBe(expected);
});
