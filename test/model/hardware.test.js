import { runLitmus } from '../../src/model/run.js';
import { expect, test } from 'vitest';
import { inAssembly, verdict } from '../support/litmus.js';

/** x and y are in the registers that `initial` names, and each thread reads into `r` and `s`. */
const SHAPES = {
  X86: { initial: '', r: 'EAX', s: 'EBX' },
  X86_64: { initial: 'uint64_t x;', r: 'rax', s: 'rbx' },
  AArch64: { initial: '#:X8=x; #:X9=y; #:X1=1;', r: 'X2', s: 'X3' },
  ARM: { initial: '#:R8=x; #:R9=y; #:R1=1;', r: 'R2', s: 'R3' },
  PPC: { initial: '#:r8=x; #:r9=y; #:r1=1;', r: 'r2', s: 'r3' },
  RISCV: { initial: '#:s0=x; #:s1=y; #:x1=1;', r: 'x2', s: 'x3' },
};

function run(architecture, threads, condition, model) {
  const { initial, r, s } = SHAPES[architecture];
  const state = threads.map((_, i) => initial.replaceAll('#', i)).join(' ');
  return verdict(
    inAssembly(
      architecture,
      state,
      threads,
      condition.replace(/:([rs])=/g, (_, name) => `:${{ r, s }[name]}=`),
    ),
    model,
  );
}

const mirrored = (code) =>
  code.replace(/[xy](?=[\])])|(?<=[XRr])[89]|(?<=s)[01]/g, (one) => ({ x: 'y', y: 'x', 8: 9, 9: 8, 0: 1, 1: 0 })[one]);

test.each([
  ['X86', 'MOV [x],$1; MOV EAX,[y]', 'possible'],
  ['X86', 'MOV [x],$1; MFENCE; MOV EAX,[y]', 'never'],
  ['X86', 'MOV EBX,$1; XCHG [x],EBX; MOV EAX,[y]', 'never'],
  ['X86', 'INC [x]; MOV EAX,[y]', 'possible'],
  ['X86_64', 'lock incq (x); movq (y),%rax', 'never'],
  ['X86_64', 'movq $1,(x); sfence; movq (y),%rax', 'possible'],
  ['AArch64', 'STLR W1,[X8]; LDAR W2,[X9]', 'never'],
  ['AArch64', 'STLR W1,[X8]; LDAPR W2,[X9]', 'possible'],
  ['AArch64', 'STR W1,[X8]; DMB ISHST; LDR W2,[X9]', 'possible'],
  ['AArch64', 'STR W1,[X8]; DSB ST; LDR W2,[X9]', 'never'],
  ['AArch64', 'SWPAL W1,W4,[X8]; LDR W2,[X9]', 'never'],
  ['AArch64', 'SWPA W1,W4,[X8]; LDR W2,[X9]', 'possible'],
  ['AArch64', 'L: LDAXR W4,[X8]; STLXR W5,W1,[X8]; CBNZ W5,L; LDR W2,[X9]', 'possible'],
  ['AArch64', 'L: LDXR W4,[X8]; STXR W5,W1,[X8]; CBNZ W5,L; DMB ISH; LDR W2,[X9]', 'never'],
  ['ARM', 'STR R1,[R8]; DMB ST; LDR R2,[R9]', 'possible'],
  ['ARM', 'STR R1,[R8]; DMB ISH; LDR R2,[R9]', 'never'],
  ['PPC', 'stw r1,0(r8); lwsync; lwz r2,0(r9)', 'possible'],
  ['PPC', 'L: lwarx r4,r0,r8; stwcx. r1,r0,r8; bne L; sync; lwz r2,0(r9)', 'never'],
  ['RISCV', 'sw x1,0(s0); fence.tso; lw x2,0(s1)', 'possible'],
  ['RISCV', 'sw x1,0(s0); fence w,r; lw x2,0(s1)', 'never'],
  ['RISCV', 'amoswap.w.aq x0,x1,(s0); lw x2,0(s1)', 'never'],
  ['RISCV', 'amoswap.w.rl x0,x1,(s0); lw x2,0(s1)', 'possible'],
])('store buffering on %s with `%s` is %s', (architecture, code, wanted) => {
  const threads = [code, mirrored(code)];
  expect(run(architecture, threads, '0:r=0 /\\ 1:r=0')).toBe(wanted);
  expect(run(architecture, threads, '0:r=0 /\\ 1:r=0', 'sc')).toBe('never');
});

const WRITERS = {
  AArch64: 'STR W1,[X8]; STLR W1,[X9]',
  ARM: 'STR R1,[R8]; DMB; STR R1,[R9]',
  PPC: 'stw r1,0(r8); lwsync; stw r1,0(r9)',
  RISCV: 'sw x1,0(s0); fence w,w; sw x1,0(s1)',
};

test.each([
  ['AArch64', 'LDR W2,[X9]; EOR W4,W2,W2; LDR W3,[X8,W4,SXTW]', 'never'],
  ['AArch64', 'LDR W2,[X9]; CBNZ W2,L; L: LDR W3,[X8]', 'possible'],
  ['AArch64', 'LDR W2,[X9]; CBNZ W2,L; L: ISB; LDR W3,[X8]', 'never'],
  ['AArch64', 'LDR W2,[X9]; CBNZ W1,L; L: ISB; LDR W3,[X8]', 'possible'],
  ['AArch64', 'LDADD W1,WZR,[X9]; DMB ISHLD; LDR W3,[X8]; LDR W2,[X9]; SUB W2,W2,#1', 'possible'],
  ['AArch64', 'LDADD W1,W2,[X9]; DMB ISHLD; LDR W3,[X8]', 'never'],
  ['AArch64', 'MOV W2,#1; CAS W2,WZR,[X9]; EOR W4,W2,W2; LDR W3,[X8,W4,SXTW]', 'possible'],
  ['AArch64', 'SWP WZR,W2,[X9]; EOR W4,W2,W2; LDR W3,[X8,W4,SXTW]', 'never'],
  ['AArch64', 'LDR W2,[X9]; CMP W2,#1; CSEL W4,WZR,WZR,EQ; LDR W3,[X8,W4,SXTW]', 'possible'],
  ['AArch64', 'LDR W2,[X9]; CMP W2,#1; CSEL W4,WZR,WZR,EQ; CBZ W4,L; L: ISB; LDR W3,[X8]', 'never'],
  [
    'AArch64',
    'LDR W2,[X9]; CMP W2,#1; CSEL W4,W1,W1,EQ; STR W4,[X9]; LDR W5,[X9]; CBZ W5,L; L: ISB; LDR W3,[X8]',
    'never',
  ],
  ['AArch64', 'CASA W2,W1,[X9]; LDR W3,[X8]', 'never'],
  ['ARM', 'LDR R2,[R9]; CMP R2,R2; BNE L; L: LDR R3,[R8]', 'possible'],
  ['ARM', 'LDR R2,[R9]; CMP R2,R2; BNE L; L: ISB; LDR R3,[R8]', 'never'],
  ['PPC', 'lwz r2,0(r9); xor r4,r2,r2; lwzx r3,r4,r8', 'never'],
  ['PPC', 'lwz r2,0(r9); isync; lwz r3,0(r8)', 'possible'],
  ['RISCV', 'lw x2,0(s1); xor x4,x2,x2; add x4,x4,s0; lw x3,0(x4)', 'never'],
  ['RISCV', 'lw x2,0(s1); bnez x2,L; L: fence.i; lw x3,0(s0)', 'possible'],
])('message passing on %s to `%s` is %s', (architecture, reader, wanted) => {
  expect(run(architecture, [WRITERS[architecture], reader], '1:r=1 /\\ 1:s=0')).toBe(wanted);
});

test.each([
  ['AArch64', 'STR W1,[X8]', 'LDR W2,[X8]; DMB LD; LDR W3,[X9]', 'never'],
  ['PPC', 'stw r1,0(r8)', 'lwz r2,0(r8); lwsync; lwz r3,0(r9)', 'possible'],
  ['PPC', 'stw r1,0(r8)', 'lwz r2,0(r8); sync; lwz r3,0(r9)', 'never'],
])('IRIW on %s with `%s` and `%s` is %s', (architecture, writer, reader, wanted) => {
  const threads = [writer, mirrored(writer), reader, mirrored(reader)];
  expect(run(architecture, threads, '2:r=1 /\\ 2:s=0 /\\ 3:r=1 /\\ 3:s=0')).toBe(wanted);
});

test.each([
  ['X86', 'INC [x]', 'possible'],
  ['X86', 'LOCK INC [x]', 'never'],
  ['ARM', 'L: LDREX R2,[R8]; ADD R2,R2,#1; STREX R4,R2,[R8]; CMP R4,#0; BNE L', 'never'],
  ['RISCV', 'L: lr.w x2,(s0); addi x2,x2,1; sc.w x4,x2,(s0); bnez x4,L', 'never'],
])('on %s, losing one of two `%s` is %s', (architecture, code, wanted) => {
  expect(run(architecture, [code, code], 'x=1')).toBe(wanted);
  expect(run(architecture, [code, code], 'x=2')).toBe('possible');
});

test.each([
  ['AArch64', 'LDRB W2,[X8]', /mixed-size instruction 'LDRB W2,\[X8\]'/],
  ['AArch64', 'STR X1,[X8]; LDR W2,[X8]', /x is accessed with mixed sizes/],
  ['AArch64', 'TLBI VAAE1IS,X8', /instruction 'TLBI VAAE1IS,X8' is not supported/],
  ['AArch64', 'LDR W2,[X8,#4]', /address that is no location/],
  ['ARM', 'DMB ISHLD', /instruction 'DMB ISHLD' is not supported/],
  ['PPC', 'L: stw r1,0(r8); b L', /more than 32 events/],
  ['RISCV', 'L: addi x2,x2,1; j L', /loop runs more than 64 times/],
])('on %s, `%s` is undecided', (architecture, code, reason) => {
  expect(run(architecture, [code], 'x=1')).toMatch(reason);
});

test.each([
  [
    'a 32-bit result clears the upper half',
    'AArch64 t\n{}\nP0;\nSUB W0,W0,#1;\nCMP X0,#0;\nCSEL X1,X0,XZR,GT;\nexists (0:X1=-1)',
    'always',
  ],
  [
    'and is negative as a 32-bit operand',
    'AArch64 t\n{}\nP0;\nSUB W0,W0,#1;\nCMP W0,#0;\nCSEL X1,X0,XZR,GT;\nexists (0:X1=-1)',
    'never',
  ],
  ['lw extends the sign', 'RISCV t\n{x=-1; 0:x5=x; int64_t 0:x6;}\nP0;\nlw x6,0(x5);\nexists (0:x6=-1)', 'always'],
  ['lwz does not', 'PPC t\n{x=-1; 0:r1=x; int64_t 0:r2;}\nP0;\nlwz r2,0(r1);\nexists (0:r2=-1)', 'never'],
  [
    'a lock prefix may end in a semicolon',
    'X86 t\n{}\nP0 | P1;\nLOCK; INC [x] | LOCK; INC [x];\nexists (x=1)',
    'never',
  ],
])('%s', (_, text, observation) => {
  expect(runLitmus(text).observation).toBe(observation);
});
