// Tells the processor from the assembly that a report quotes.
import { TARGETS } from '../targets/all.js';

interface Syntax {
  triple: string;
  /** The triples of the processors that share it. */
  kin: RegExp;
  /** A line that no other processor has. */
  line: RegExp;
}

const SYNTAXES: readonly Syntax[] = [
  {
    triple: TARGETS['x86-64'].triple,
    kin: /^(x86|i\d86)/,
    line: /%([er]([a-d]x|[sd]i|[sb]p|ip)|[xyz]mm\d+)\b|\b[dq]word ptr\b|\b[a-z]+\s+([er][a-d]x|[xyz]mm\d+),/i,
  },
  {
    triple: TARGETS.aarch64.triple,
    kin: /^aarch64/,
    line: /\b[a-z]+\s+[wx]\d+, +([wx](\d+|zr)\b|\[(x\d|sp)|#)|\b[vz]\d+\.\d*[bhsd],|\badrp\s/,
  },
  {
    triple: TARGETS.armv7.triple,
    kin: /^(arm|thumb)/,
    line: /\bbx\s+lr\b|\b[a-z.]+\s+r\d+, +(r\d+, +)?(\[(r\d+|sp|pc)[,\]]|#\d)|\b(push|pop)\s+\{/,
  },
  {
    triple: TARGETS.ppc64le.triple,
    kin: /^powerpc/,
    line: /\b(lwz|l[wd]arx|st[wd]cx\.|rlwinm\.?|rldic[lr]|addis|m[ft]lr|mtctr|bdnz|cmp[wd]i|lxv\w*)\s|\s(blr|[hl]wsync|isync)\s*$/,
  },
  {
    triple: TARGETS.riscv64.triple,
    kin: /^riscv/,
    line: /\b[a-z.]+\s+[at]\d, ?(-?\d*\(([ast]\d+|sp)\)|[ast]\d\b[^;]*$|zero|%hi)|\b[ls][bhwd]\s+(ra|s\d+), ?-?\d+\(sp\)|\bvseti?vli\s/,
  },
  { triple: TARGETS.s390x.triple, kin: /^s390/, line: /\b(lg|stg|lgr|lghi|larl|brasl|stmg|lmg|br|csg?)\s+%r\d/ },
  { triple: TARGETS.loongarch64.triple, kin: /^loongarch/, line: /\b[a-z_]+\.[bhwd]u?\s+\$[art]\d+,/ },
  { triple: 'mips-linux-gnu', kin: /^mips/, line: /\b[a-z]+\s+\$\d+, ?(\$\d|-?\d*\(\$)|\bjr?\s+\$31/ },
  { triple: 'sparc64-linux-gnu', kin: /^sparc/, line: /^\s*[a-z,]+\s+\[?%[gio][0-7]\b.*(%[gilo][0-7]|, *\d+)\b/ },
];

const LEAST_LINES = 2;
const LONGEST_LINE = 200;

/** The processor that a text is about. The one that it names holds, unless all its assembly is for others. */
export function tripleOfListings(text: string, named: string | undefined): string | undefined {
  const lines = text.split('\n').filter(({ length }) => length <= LONGEST_LINE);
  const quoted = SYNTAXES.map((syntax) => ({ ...syntax, count: lines.filter((one) => syntax.line.test(one)).length }))
    .filter(({ count }) => count >= LEAST_LINES)
    .sort((a, b) => b.count - a.count);
  const isOfNamed = ({ kin }: Syntax): boolean => kin.test(named ?? '');
  const holds = named !== undefined && (quoted.some(isOfNamed) || !SYNTAXES.some(isOfNamed));
  return holds ? named : (quoted.at(0)?.triple ?? named);
}
