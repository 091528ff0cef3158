import { fault, type Fault } from './fault.js';

const drop = (name: string, site: string): Fault => fault(name, site, () => '');
const swap = (name: string, site: string, text: string): Fault => fault(name, site, () => text);
/** Drops the branch that follows a store-exclusive. */
const noRetry = (store: string, branch: string): Fault =>
  fault('lose a retry loop', String.raw`^(\t${store}.*\n(?:\tcmp.*\n)?)\t${branch}.*`, (_, kept) => kept);

/** By compiler. Each is one whose output for the target is mostly right to begin with. */
export const WEAK_FAULTS: Record<string, readonly Fault[]> = {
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
  'clang-19 --target=riscv64-linux-gnu': [
    drop('drop a barrier', String.raw`^\tfence.*`),
    swap('weaken a barrier', String.raw`^\tfence\t.*`, '\tfence w, w'),
    fault('make an acquire plain', String.raw`^(\t(?:amo\w+|lr)\.[wd])\.aq\t`, (_, bare) => `${bare}\t`),
    fault('make a release plain', String.raw`^(\t(?:amo\w+|sc)\.[wd])\.rl\t`, (_, bare) => `${bare}\t`),
    noRetry(String.raw`sc\.[wd]`, 'bnez'),
    fault(
      'split a store',
      String.raw`^(\tfence\trw, w\n(?:\t(?:li|addi|auipc|lui).*\n|\.Lpcrel.*\n){0,4})\tsw\t(\w+), (\d+)\((\w+)\)`,
      (_, before, r, offset, at) =>
        `${before}\tsh ${r}, ${offset}(${at}); addi sp, sp, -16; sd t6, 0(sp); srli t6, ${r}, 16; sh t6, ${Number(offset) + 2}(${at}); ld t6, 0(sp); addi sp, sp, 16`,
    ),
  ],
  'powerpc-linux-gnu-gcc': [
    drop('drop a barrier', String.raw`^\t(lw)?sync$`),
    swap('weaken a barrier', String.raw`^\tsync$`, '\tlwsync'),
    drop('make an acquire plain', String.raw`^\tisync$`),
    fault('make a release plain', String.raw`^\tlwsync\n((?:\tl[iw].*\n){0,2}\tst[bhw] .*)`, (_, store) => store),
    noRetry(String.raw`stwcx\.`, 'bne'),
    fault(
      'split a store',
      String.raw`^(\t(?:lw)?sync\n(?:\tl[iw].*\n){0,2})\tstw (\d+),(\d+)\((\d+)\)`,
      (_, before, r, offset, at) =>
        `${before}\tsth ${r},${Number(offset) + 2}(${at}); rotlwi ${r},${r},16; sth ${r},${offset}(${at}); rotlwi ${r},${r},16`,
    ),
  ],
};
