import { fault, type Fault } from './fault.js';

const drop = (name: string, site: string): Fault => fault(name, site, () => '');
const swap = (name: string, site: string, text: string): Fault => fault(name, site, () => text);
/** Drops the branch that follows a store-exclusive. */
const noRetry = (store: string, branch: string): Fault =>
  fault('lose a retry loop', String.raw`^(\t${store}.*\n(?:\tcmp.*\n)?)\t${branch}.*`, (_, kept) => kept);

/** The two instructions move a whole register to the stack and back. */
const riscv = (save: string, restore: string): Fault[] => [
  drop('drop a barrier', String.raw`^\tfence.*`),
  swap('weaken a barrier', String.raw`^\tfence\t.*`, '\tfence w, w'),
  fault('make an acquire plain', String.raw`^(\t(?:amo\w+|lr)\.[wd])\.aq\t`, (_, bare) => `${bare}\t`),
  fault('make a release plain', String.raw`^(\t(?:amo\w+|sc)\.[wd])\.rl\t`, (_, bare) => `${bare}\t`),
  noRetry(String.raw`sc\.[wd]`, 'bnez'),
  fault(
    'split a store',
    String.raw`^(\tfence\trw, w\n(?:\t(?:li|addi|auipc|lui).*\n|\.Lpcrel.*\n){0,4})\tsw\t(\w+), (\d+)\((\w+)\)`,
    (_, before, r, offset, at) =>
      `${before}\tsh ${r}, ${offset}(${at}); addi sp, sp, -16; ${save} t6, 0(sp); srli t6, ${r}, 16; sh t6, ${Number(offset) + 2}(${at}); ${restore} t6, 0(sp); addi sp, sp, 16`,
  ),
];

/** `low` is the offset of a word's low half. */
const power = (low: number): Fault[] => [
  drop('drop a barrier', String.raw`^\t(lw)?sync$`),
  swap('weaken a barrier', String.raw`^\tsync$`, '\tlwsync'),
  drop('make an acquire plain', String.raw`^\tisync$`),
  fault(
    'make a release plain',
    String.raw`^\tlwsync\n((?:\t(?:l[iw]|addi).*\n){0,4}\tst[bhw] .*)`,
    (_, store) => store,
  ),
  noRetry(String.raw`st[bhwd]cx\.`, 'bne'),
  fault(
    'split a store',
    String.raw`^(\t(?:lw)?sync\n(?:\t(?:l[iw]|addi).*\n){0,4})\tstw (\d+),([^@(]+)(.*)`,
    (_, before, r, offset, rest) =>
      `${before}\tsth ${r},${offset}+${low}${rest}; rotlwi ${r},${r},16; sth ${r},${offset}+${2 - low}${rest}; rotlwi ${r},${r},16`,
  ),
];

/** By compiler. Each is one whose output for the target is mostly right to begin with. */
export const CROSS_FAULTS: Record<string, readonly Fault[]> = {
  'aarch64-linux-gnu-gcc -mno-outline-atomics': [
    drop('drop a barrier', String.raw`^\tdmb\t.*`),
    swap('weaken a barrier', String.raw`^\tdmb\tish$`, '\tdmb ishst'),
    fault('make an acquire plain', String.raw`^\tlda(x?r[bh]?\t.*)`, (_, rest) => `\tld${rest}`),
    fault('make a release plain', String.raw`^\tstl(x?r[bh]?\t.*)`, (_, rest) => `\tst${rest}`),
    noRetry('stl?xr', 'cbnz'),
    fault(
      'split a store',
      String.raw`^\tstlr\t(w\d+), \[(x\d+)\]`,
      (_, r, at) => `\tstlrh ${r}, [${at}]; ror ${r}, ${r}, 16; strh ${r}, [${at}, 2]; ror ${r}, ${r}, 16`,
    ),
  ],
  'arm-linux-gnueabihf-gcc -marm': [
    drop('drop a barrier', String.raw`^\tdmb\t.*`),
    swap('weaken a barrier', String.raw`^\tdmb\tish$`, '\tdmb ishst'),
    fault('make an acquire plain', String.raw`^(\tldr[bh]?\t.*\n)\tdmb\t.*`, (_, load) => load),
    fault('make a release plain', String.raw`^\tdmb\t.*\n(\tstr[bh]?\t.*)`, (_, store) => store),
    noRetry('strex', 'bne'),
    fault(
      'split a store',
      String.raw`^(\tdmb\t.*\n(?:\t(?:mov|add).*\n){0,2})\tstr\t(r\d+), \[(r\d+)(?:, #(\d{1,2}))?\]$`,
      (_, before, r, at, offset = '0') =>
        `${before}\tstrh ${r}, [${at}, #${offset}]; ror ${r}, ${r}, #16; strh ${r}, [${at}, #${Number(offset) + 2}]; ror ${r}, ${r}, #16`,
    ),
  ],
  'clang-19 --target=riscv64-linux-gnu': riscv('sd', 'ld'),
  'powerpc-linux-gnu-gcc': power(2),
  'powerpc64le-linux-gnu-gcc': power(0),
  'clang-19 --target=riscv32-linux-gnu': riscv('sw', 'lw'),
  'clang-23 --target=riscv64-linux-gnu -march=rva23u64_zacas_zabha_zalasr': [
    fault('make an acquire plain', String.raw`^(\tl[bhwd])\.aq\t`, (_, bare) => `${bare}\t`),
    fault('make a release plain', String.raw`^(\ts[bhwd])\.rl\t`, (_, bare) => `${bare}\t`),
    fault('make a compare-and-swap relaxed', String.raw`^(\tamocas\.[bhwd])\.\w+\t`, (_, bare) => `${bare}\t`),
    fault('make a narrow update relaxed', String.raw`^(\tamo\w+\.[bh])\.\w+\t`, (_, bare) => `${bare}\t`),
  ],
  'clang-23 --target=riscv64-linux-gnu -march=rv64gcv': [
    fault('store every lane', String.raw`^(\tvs[a-z]+\d+\.v\t.*), v0\.t$`, (_, bare) => bare),
  ],
  'clang-23 --target=aarch64-linux-gnu -march=armv8.9-a+rcpc3+lse128': [
    fault('make an acquire plain', String.raw`^\tldiapp\t`, () => '\tldp '),
    fault('make a wide update relaxed', String.raw`^(\t(?:swpp|ldsetp|ldclrp))(?:al?|l)\t`, (_, bare) => `${bare}\t`),
  ],
  'aarch64-linux-gnu-gcc-15 -march=armv8.2-a+sve': [
    fault(
      'store every lane',
      String.raw`^(\tst1[bhwd]\tz\d+\.[bhsd], )p[0-7](,.*)`,
      (_, before, rest) => `\tptrue p0.b\n${before}p0${rest}`,
    ),
  ],
  'clang-23 --target=loongarch64-linux-gnu': [
    drop('drop a barrier', String.raw`^\tdbar\t(16|18|20)$`),
    swap('weaken a barrier', String.raw`^\tdbar\t(16|18|20)$`, '\tdbar 0x1a'),
    fault('make an update relaxed', String.raw`^(\tam\w+)_db\.`, (_, bare) => `${bare}.`),
    noRetry(String.raw`sc\.[wd]`, 'beq'),
    fault(
      'split a store',
      String.raw`^\tamswap_db\.w\t\$zero, (\$\w+), (\$\w+)`,
      (_, r, at) => `\tdbar 0; st.h ${r}, ${at}, 0; srli.w $r21, ${r}, 16; st.h $r21, ${at}, 2; dbar 0`,
    ),
  ],
  's390x-linux-gnu-gcc': [
    fault('drop a barrier', String.raw`^(\t(?:st|mv)\w*\t.*\n)\tbcr\t14,0`, (_, store) => store),
    noRetry('csg?\\t', 'jne'),
    fault(
      'make an update a load and a store',
      String.raw`^\tla([anox])\t(%r\d+),(%r\d+),(.*)`,
      (_, name, old, operand, at) =>
        `\tlr %r0,${operand}; ley %f0,${at}; ${name}y %r0,${at}; sty %r0,${at}; lgdr ${old},%f0; srlg ${old},${old},32`,
    ),
    fault(
      'split a store',
      String.raw`^\tstrl\t(%r\d+),(.*)(?=\n\tbcr)`,
      (_, r, at) => `\tsthrl ${r},${at}+2; rll ${r},${r},16; sthrl ${r},${at}; rll ${r},${r},16`,
    ),
  ],
  'i686-linux-gnu-gcc': [
    fault('drop a lock prefix', String.raw`^\tlock (?!orl\t\$0, \(%esp\))`, () => '\t'),
    drop('drop a barrier', String.raw`^\tlock orl\t\$0, \(%esp\)`),
    fault(
      'make an exchange a store',
      String.raw`^\txchg([bwl])\t(.*\)), (%\w+)$`,
      (_, size, at, r) => `\tmov${size} ${r}, ${at}`,
    ),
    noRetry('lock cmpxchg', 'jne'),
    fault(
      'split a store',
      String.raw`^\tfistpq\t(\S*@GOTOFF.*|\S*\(%e(?!sp|bp).*)`,
      (_, at) => `\tpushl %eax; pushl %eax; fistpq (%esp); popl ${at}; popl 4+${at.startsWith('(') ? 0 : ''}${at}`,
    ),
  ],
};
