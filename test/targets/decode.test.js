import { expect } from 'vitest';
import { buildSubject } from '../../src/compiler/subject.js';
import { formatPairs } from '../../src/trace/pairs.js';
import { configuration, needing, source } from '../support/tools.js';

/** By compiler: an instruction as the real assembler takes it, and how its target must read it. */
const INSTRUCTIONS = {
  gcc: {
    'lock addl $1, (%rax)': 'update full',
    'lock cmpxchgw %cx, (%rax)': 'update full compare',
    'xchg %eax, (%rbx)': 'update full',
    'xchg %ecx, %ebx': undefined,
    'addl $0xf0, (%rax)': undefined,
    mfence: 'barrier rr,rw,wr,ww',
    'movnti %eax, (%rbx)': 'unknown',
    syscall: 'system-call',
    'vpaddd %ymm0, %ymm1, %ymm2': 'host-only',
    'pdep %eax, %ebx, %ecx': 'host-only',
    'popcnt %eax, %ebx': 'host-only',
    'lzcnt %eax, %ebx': undefined,
  },
  'aarch64-linux-gnu-gcc -march=armv8.4-a': {
    'ldar w0, [x1]': 'access acquire=sc',
    'ldapr w0, [x1]': 'access acquire=pc',
    'ldapur w0, [x1, 4]': 'access acquire=pc',
    'stlrb w0, [x1]': 'access release',
    'ldaxp x0, x1, [x2]': 'load-exclusive acquire=sc',
    'stxr w0, x1, [x2]': 'store-exclusive',
    'swpa w0, wzr, [x1]': 'update acquire=sc noRead',
    'ldaddl w0, w2, [x1]': 'update release',
    'caspal x0, x1, x2, x3, [x4]': 'update acquire=sc release compare single',
    'stp x0, x1, [x2]': 'pair',
    'dmb ishld': 'barrier rr,rw',
    'dmb oshst': 'barrier ww',
    'dmb nsh': 'barrier none',
    'dsb sy': 'barrier rr,rw,wr,ww',
    'ld1 {v0.4s}, [x0]': undefined,
  },
  ...Object.fromEntries(
    ['-marm', '-mthumb'].map((mode) => [
      `arm-linux-gnueabihf-gcc -march=armv8-a+simd ${mode}`,
      {
        'ldrex r0, [r1]': 'load-exclusive',
        'ldrexd r0, r1, [r2]': 'load-exclusive',
        'strexb r0, r1, [r2]': 'store-exclusive',
        'lda r0, [r1]': 'access acquire=sc',
        'stlex r0, r1, [r2]': 'store-exclusive release',
        'ldrd r0, r1, [r2]': 'pair',
        'dmb ish': 'barrier rr,rw,wr,ww',
        'dmb ishst': 'barrier ww',
        isb: 'flush',
        'ldr r0, [r1]': undefined,
      },
    ]),
  ),
  'riscv64-linux-gnu-gcc': {
    'amoadd.w.aqrl a0, a1, (a2)': 'update acquire=sc release single',
    'lr.d.aq a0, (a1)': 'load-exclusive acquire=sc',
    'lr.w.rl a0, (a1)': 'load-exclusive',
    'sc.w.aq a0, a1, (a2)': 'store-exclusive',
    'sc.w.rl a0, a1, (a2)': 'store-exclusive release',
    'fence r,rw': 'barrier rr,rw',
    'fence iorw,ow': 'barrier rw,ww',
    'fence.tso': 'barrier rr,rw,ww',
  },
  'powerpc-linux-gnu-gcc': {
    'lwarx 3,0,4': 'load-exclusive',
    'stwcx. 3,0,4': 'store-exclusive',
    sync: 'barrier rr,rw,wr,ww',
    lwsync: 'barrier rr,rw,ww',
    isync: 'flush',
    'bne- 0,.+4': 'branch',
    'bdnz .+4': undefined,
    'bnelr 0': 'branch',
    blr: undefined,
  },
  'powerpc64le-linux-gnu-gcc -mcpu=power9': {
    'ldarx 3,0,4': 'load-exclusive',
    'stqcx. 6,0,4': 'store-exclusive',
    'lq 6,0(4)': 'pair',
    'stq 6,0(4)': 'pair',
    'std 6,0(4)': undefined,
    lwsync: 'barrier rr,rw,ww',
    'lwat 6,4,0': 'unknown',
    'ftdiv 0,1,2': 'unknown',
    'xststdcsp 0,1,2': 'unknown',
    'xscmpuqp 0,1,2': 'unknown',
    'xstsqrtdp 0,1': 'unknown',
    'xsadddp 0,1,2': undefined,
    'xscvqpdp 0,1': 'unknown',
    'xvtstdcdp 0,1,2': 'unknown',
    'vrlwmi 0,1,2': 'unknown',
  },
  'powerpc64le-linux-gnu-gcc -mcpu=power10': {
    'plq 6,0(4)': 'pair',
    'pstd 6,2(4)': 'ordinary',
    'vcmpequq 0,1,2': 'unknown',
    'vcmpequd 0,1,2': undefined,
  },
  's390x-linux-gnu-gcc': {
    'cs %r1,%r2,0(%r3)': 'update full compare',
    'cdsg %r2,%r4,0(%r1)': 'update full compare',
    'laag %r1,%r2,0(%r3)': 'update full',
    'asi 0(%r3),1': undefined,
    'lpq %r2,0(%r1)': 'pair',
    'bcr 14,0': 'barrier rr,rw,wr,ww',
    'bcr 15,0': 'barrier rr,rw,wr,ww',
    'bcr 0,0': undefined,
    'bcr 14,%r1': undefined,
    'mvcl %r2,%r4': 'unknown',
    'svc 1': 'system-call',
  },
  'gcc -m32': {
    'lock cmpxchg8b (%esi)': 'update full compare',
    'inc %eax': undefined,
    'int $0x80': 'system-call',
  },
  'clang-22 --target=loongarch64-linux-gnu -mlamcas -mlam-bh -mscq': {
    'll.w $a0, $a1, 0': 'load-exclusive release',
    'sc.d $a0, $a1, 0': 'store-exclusive full',
    'amadd.w $a0, $a1, $a2': 'update',
    'ammin_db.du $a0, $a1, $a2': 'update full',
    'ammin.du $a0, $a1, $a2': 'update',
    'amswap_db.b $a0, $a1, $a2': 'update full',
    'amcas.h $a0, $a1, $a2': 'update compare',
    'amcas_db.d $a0, $a1, $a2': 'update full compare',
    'sc.q $a0, $a1, $a2': 'store-exclusive full',
    'llacq.w $a0, $a1': 'unknown',
    'dbar 0': 'barrier rr,rw,wr,ww',
    'dbar 0x12': 'barrier rw,ww',
    'dbar 0x14': 'barrier rr,rw',
    'dbar 0x1a': 'barrier ww',
    'dbar 0x700': 'barrier none',
    'syscall 0': 'system-call',
  },
};

function summary({ kind, pairs, hardware = {} }) {
  const marks = Object.entries(hardware).flatMap(([name, value]) =>
    value === true ? name : value ? `${name}=${value}` : [],
  );
  return [kind, ...(kind === 'barrier' ? [formatPairs(pairs)] : marks)].join(' ');
}

for (const [cc, expected] of Object.entries(INSTRUCTIONS)) {
  needing(cc)(`${cc}: instructions read as the manual says`, async () => {
    const lines = Object.keys(expected).map((text, i) => `".globl at${i}\\nat${i}: ${text}\\n"`);
    const image = await buildSubject(
      await configuration(cc),
      source(`void test(void) { __asm__(${lines.join('')}); }`),
      undefined,
      { debug: false },
    );
    const found = new Map();
    for (const code of image.code())
      image.target.scan(code, (address, instruction) => found.set(address, summary(instruction)));
    const read = Object.keys(expected).map((text, i) => [text, found.get(image.librarySymbol(`at${i}`).address)]);
    expect(Object.fromEntries(read)).toEqual(expected);
  });
}
