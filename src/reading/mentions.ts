import type { FamilyName } from '../compiler/families/family.js';
import { TARGETS } from '../targets/all.js';
import type { TargetName } from '../targets/target.js';
import { tripleOfListings } from './listings.js';

// What a report says in words about the compiler: its version, its target, and flags outside any compile line.

export interface Mentions {
  /** The family whose tracker holds the report. Another compiler that it names is then only there for comparison. */
  tracker: FamilyName | undefined;
  /** The family that it is likeliest to be about, by its words. */
  family: FamilyName | undefined;
  /** In the order of the text. */
  versions: { family: FamilyName; major: number }[];
  triple: string | undefined;
  /** That of the processor in its title. */
  titled: string | undefined;
  flags: string[];
}

const HEAD_LINES = 8;
/** What `gcc -v` and `clang -v` print. A tracker may have wrapped the options of `configure`. */
const ABOUT_THE_MACHINE =
  /^[ \t]*(Target|Configured with|(COLLECT|OFFLOAD)_\w+|InstalledDir)[:=].*|--(enable|with|build|host)[\w-]*=\S+/gm;
const STANDS_ALONE = /^-(m(arch|cpu|no-outline-atomics|cx16)|std)(=|$)/;

const PROCESSORS: Record<TargetName, RegExp> = {
  'x86-64': /\b(x86[-_]64|amd64|x64)\b|\bx86\b(?![- ]?32)/i,
  i386: /\b(i[3-6]86|x86[- ]32|32-bit x86)\b|-m32\b/i,
  aarch64: /\b(aarch64|arm64|armv[89]|neoverse|cortex-[ax](5\d|7\d)|apple[- ]m\d|sve2?\b)/i,
  armv7:
    /\b(armv7|thumbv7|armhf|arm32|aarch32|arm-(linux|none)|cortex-a(7|8|9|15)\b|32-bit arm|thumb-?[12]\b|cortex-[mr]\d)/i,
  power: /\b(powerpc|ppc)(32\b|-linux)/i,
  ppc64le: /\b(powerpc|ppc|power(8|9|10|11)\b|pwr\d|rs6000|altivec)/i,
  riscv32: /\b(riscv32|rv32)/i,
  riscv64: /\b(risc-?v|rv64|rva2\d|rvv\b)/i,
  s390x: /\b(s390x?|systemz)\b/i,
  loongarch64: /\b(loongarch|la[46]64)/i,
};

/** By triple. Nobody names one of these unless the byte order matters, so they count wherever they stand. */
const BIG_ENDIAN: Record<string, RegExp> = {
  'aarch64_be-linux-gnu': /\b(aarch64|arm64)[-_]?be\b/i,
  'armeb-linux-gnueabihf': /\b(arm|thumb)eb/i,
};
/** By triple: other processors that no target stands for. A report about one is refused, and not judged for another. */
const UNSUPPORTED: Record<string, RegExp> = {
  'mips-linux-gnu': /\bmips(el|32|64)?\b/i,
  'sparc64-linux-gnu': /\bsparc(v9|64)?\b/i,
  'm68k-linux-gnu': /\bm68k\b/i,
  'sh4-linux-gnu': /\b(SH|[sS][hH][234][aA]?|[sS]uper[hH])\b/,
  'ia64-linux-gnu': /\bia-?64\b/i,
  'hppa-linux-gnu': /\b(hppa|pa-risc)/i,
  'xtensa-elf': /\bxtensa\b/i,
  'nios2-elf': /\bnios ?(2|ii)\b/i,
  'microblaze-elf': /\bmicroblaze\b/i,
  msp430: /\bmsp430\b/i,
  bpf: /\be?bpf\b/i,
  avr: /\bavr\b/i,
  'hexagon-linux-musl': /\bhexagon\b/i,
  'amdgcn-amd-amdhsa': /\b(amdgpu|amdgcn)\b/i,
  'nvptx64-nvidia-cuda': /\bnvptx(64)?\b/i,
  wasm32: /\b(wasm(32|64)?|webassembly)\b/i,
};

/** The triple of the processor that the text names first. */
export function tripleIn(text: string): string | undefined {
  const bigEndian = Object.keys(BIG_ENDIAN).find((triple) => BIG_ENDIAN[triple].test(text));
  if (bigEndian) return bigEndian;
  const patterns = [
    ...Object.values(TARGETS).map(({ name, triple }) => [triple, PROCESSORS[name]] as const),
    ...Object.entries(UNSUPPORTED),
  ];
  const places = patterns.map(([triple, pattern]) => ({ triple, at: text.search(pattern) }));
  // By itself, the name is that of LLVM's 32-bit back end in capitals, and otherwise means today's processors.
  const arm = /\b(ARM|Arm)\b/.exec(text)?.[0];
  if (arm && places.every(({ at }) => at < 0)) return TARGETS[arm === 'ARM' ? 'armv7' : 'aarch64'].triple;
  // Of two patterns that match in one place, that of the 32-bit target is the narrower.
  const isNarrow = ({ triple }: { triple: string }): number => Number(!/64|390/.test(triple));
  return places.filter(({ at }) => at >= 0).sort((a, b) => a.at - b.at || isNarrow(b) - isNarrow(a))[0]?.triple;
}

/** `ARM` and `i386` by themselves are also the names of back ends, and so the rest of the report tells the width. */
function tripleOfTitle(title: string, prose: string): string | undefined {
  const named = tripleIn(title);
  if (named === undefined || tripleIn(title.replace(/\b(ARM|Arm|i386)\b(?!-)/g, '')) !== undefined) return named;
  if (named === TARGETS.i386.triple)
    return /\br([a-d]x|[sd]i|ip)\b/.test(prose) && !prose.includes('-m32') ? TARGETS['x86-64'].triple : named;
  const quoted = tripleOfListings(prose, named);
  return quoted === TARGETS.aarch64.triple || quoted === TARGETS.armv7.triple ? quoted : named;
}

/** The address of the report itself, which stands in its first lines, or what a compiler says when it crashes. */
function trackerOf(prose: string): FamilyName | undefined {
  const head = prose.split('\n', HEAD_LINES).filter((line) => /^\W*(URL\W*)?https?:\S+\s*$/.test(line));
  if (head.some((line) => /llvm-project\/issues|bugs\.llvm\.org/.test(line))) return 'clang';
  if (head.some((line) => line.includes('gcc.gnu.org/bugzilla'))) return 'gcc';
  return /PLEASE submit a bug report to \S*llvm/.test(prose) ? 'clang' : undefined;
}

/** The family, if the text names only one. */
function onlyFamilyIn(text: string): FamilyName | undefined {
  const gcc = /\b(gcc\b|g\+\+)/i.test(text);
  const clang = /\b(clang|llvm|InstCombine|SelectionDAG|DAGCombiner?|GlobalISel|SimplifyCFG)\b/i.test(text);
  return gcc === clang ? undefined : gcc ? 'gcc' : 'clang';
}

const FLAG = String.raw`--?[A-Za-z](?:[\w=+.,<>()-]*[\w+>])?`;
const RUN_OF_FLAGS = new RegExp(String.raw`(?<![\w-])${FLAG}(?: +(?:${FLAG}|(?<=-target +)[\w-]+))*`, 'g');

/** The first flags that stand together and ask for some optimisation, and then the first of each kind that stands alone. */
function flagsInProse(prose: string): string[] {
  const runs = (prose.replace(/passes=["']([^"'\s]+)["']/g, 'passes=$1').match(RUN_OF_FLAGS) ?? []).map((run) =>
    run.split(/ +/),
  );
  const isLevel = (flag: string): boolean => /^-O([123sz]|fast)$/.test(flag);
  // People add `-fno-` flags to show what makes a fault go away.
  const addsToLevel = (run: string[]): boolean =>
    run.some(isLevel) && run.some((flag) => /^-(m|f(?!no-|sanitize)|target)/.test(flag));
  const together = runs.find((run) => run.some((flag) => /^--?passes=./.test(flag)) || addsToLevel(run)) ?? [];
  const kindOf = (flag: string): string => (isLevel(flag) ? '-O' : flag.split('=')[0]);
  const all = [...together, ...runs.flat().filter((flag) => isLevel(flag) || STANDS_ALONE.test(flag))];
  return all.filter((flag, i) => i < together.length || all.findIndex((one) => kindOf(one) === kindOf(flag)) === i);
}

/** `prose` is the report without its program. */
export function mentionsIn(prose: string): Mentions {
  const versions = [...prose.matchAll(/\b(gcc|g\+\+|clang(?:\+\+)?|llvm)(?: version)?[ -]v?(\d\d|\d(?=\.\d))\b/gi)].map(
    ([, name, major]): Mentions['versions'][number] => ({
      family: /^g/i.test(name) ? 'gcc' : 'clang',
      major: Number(major),
    }),
  );
  // What `gcc -v` prints is about the reporter's machine, and so it counts only if nothing else is named.
  const own = prose.replace(ABOUT_THE_MACHINE, '');
  const machine = /^[ \t]*Target: .*/m.exec(prose)?.[0] ?? '';
  const [title] = own.split('\n', 1);
  const titled = tripleOfTitle(title, own);
  return {
    tracker: trackerOf(prose),
    family: onlyFamilyIn(title) ?? versions.at(0)?.family ?? onlyFamilyIn(prose),
    versions,
    titled,
    triple: titled ?? tripleOfListings(own, tripleIn(own)) ?? tripleIn(machine),
    flags: flagsInProse(prose),
  };
}
