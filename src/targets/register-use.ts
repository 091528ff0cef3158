import type { RegisterUse } from './target.js';

const FLAGS = 'flags';
const MEMORY = 'memory';

type Named = (operand: string) => string[];

/** An instruction that writes its first `count` operands, and reads the others. */
function writing(count: number, operands: readonly string[], named: Named): RegisterUse {
  return { writes: operands.slice(0, count).flatMap(named), reads: operands.slice(count).flatMap(named), goes: 'on' };
}

/** A value may pass through the stack, so a store and any later load are taken to be linked. */
function throughMemory(use: RegisterUse, stores: boolean): RegisterUse {
  use.reads.push(MEMORY);
  if (stores) use.writes.push(MEMORY);
  return use;
}

const jump = (goes: RegisterUse['goes'], reads: string[] = []): RegisterUse => ({ reads, writes: [], goes });

const inAarch64: Named = (operand) => [...operand.matchAll(/\b[wx](\d+)\b/g)].map(([, number]) => number);

export function aarch64Use(mnemonic: string, operands: readonly string[]): RegisterUse {
  if (mnemonic === 'b') return jump('there');
  if (/^(bl|blr|br|ret)/.test(mnemonic)) return jump('away');
  if (/^bc?\./.test(mnemonic)) return jump('either', [FLAGS]);
  if (/^[ct]bn?z$/.test(mnemonic)) return jump('either', inAarch64(operands[0]));
  if (mnemonic.startsWith('st'))
    return throughMemory(writing(/^stl?x/.test(mnemonic) ? 1 : 0, operands, inAarch64), true);
  if (/^(swp|ld(add|clr|eor|set|[su]m))/.test(mnemonic))
    return { ...writing(0, operands, inAarch64), writes: inAarch64(operands[1]) };
  if (/^(ld|cas)/.test(mnemonic))
    return throughMemory(writing(/^(ld(a?x|n|iap)?p|casp)/.test(mnemonic) ? 2 : 1, operands, inAarch64), false);
  const compares = /^(c?cm[pn]|tst)$/.test(mnemonic);
  const use = writing(compares ? 0 : 1, operands, inAarch64);
  if (compares || /^(add|sub|and|bic|neg|adc|sbc)s$/.test(mnemonic)) use.writes.push(FLAGS);
  if (/^(cs|cinc|cinv|cneg|ccm|adc|sbc)/.test(mnemonic)) use.reads.push(FLAGS);
  if (/^(movk|bf)/.test(mnemonic)) use.reads.push(...use.writes);
  return use;
}

const inArm: Named = (operand) => operand.match(/\b(r\d+|sl|fp|ip|lr)\b/g) ?? [];
const CONDITION = '(eq|ne|cs|cc|hs|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)';

export function armv7Use(written: string, operands: readonly string[]): RegisterUse {
  const mnemonic = written.replace(/\.[nw]$/, '');
  if (mnemonic === 'b') return jump('there');
  if (new RegExp(`^b${CONDITION}$`).test(mnemonic)) return jump('either', [FLAGS]);
  if (/^cbn?z$/.test(mnemonic)) return jump('either', inArm(operands[0]));
  if (/^(bl|blx|bx)$/.test(mnemonic) || (mnemonic === 'pop' && operands.join().includes('pc'))) return jump('away');
  if (/^(st|push)/.test(mnemonic))
    return throughMemory(writing(/^st[rl]ex/.test(mnemonic) ? 1 : 0, operands, inArm), true);
  if (/^(ld|pop)/.test(mnemonic)) {
    const use = throughMemory(
      writing(
        operands.findIndex((operand) => operand.startsWith('[')),
        operands,
        inArm,
      ),
      false,
    );
    // In Arm code the second register of a pair goes unnamed.
    if (/^ld(r|[ra]ex)d/.test(mnemonic)) use.writes.push(`r${Number(use.writes[0].slice(1)) + 1}`);
    return use;
  }
  const compares = /^(cm[pn]|tst|teq)/.test(mnemonic);
  const use = writing(compares ? 0 : 1, operands, inArm);
  if (compares || /^...s$/.test(mnemonic)) use.writes.push(FLAGS);
  // A predicated instruction may leave its destination alone, and a short one reads it.
  const predicated = new RegExp(`^.{3,4}${CONDITION}$`).test(mnemonic);
  if (predicated) use.reads.push(FLAGS);
  if (predicated || (operands.length === 2 && !compares && !/^(movw?s?$|mvn|[su]xt|neg|clz|r)/.test(mnemonic)))
    use.reads.push(...use.writes);
  return use;
}

/** The floating-point registers are the first 32 vector-scalar ones, and the vector registers are the rest. */
const inPower: Named = (operand) =>
  [...operand.matchAll(/\b(c?r|f|vs?)(\d+)\b/g)].map(([name, file, number]) =>
    file === 'f' ? `vs${number}` : file === 'v' ? `vs${32 + Number(number)}` : name,
  );

export function powerUse(written: string, operands: readonly string[]): RegisterUse {
  // A hint and a prefix make no difference here.
  const mnemonic = written.replace(/[+-]$|^p(?=l|st)/g, '');
  const field = operands[0]?.match(/cr\d/)?.[0];
  if (mnemonic === 'b') return jump('there');
  if (/^b(l|lr|ctrl?)$/.test(mnemonic)) return jump('away');
  if (mnemonic.startsWith('b')) return jump('either', mnemonic.startsWith('bd') ? [] : [field ?? 'cr0']);
  if (mnemonic.startsWith('cmp')) return { ...writing(field ? 1 : 0, operands, inPower), writes: [field ?? 'cr0'] };
  const use = writing(/^(st|mt(?!fpr|v)|t[wd])/.test(mnemonic) ? 0 : 1, operands, inPower);
  // The second register of a pair goes unnamed.
  if (/^lq(arx)?$/.test(mnemonic)) use.writes.push(`r${Number(use.writes[0].slice(1)) + 1}`);
  if (mnemonic.endsWith('.')) use.writes.push('cr0');
  // A bit of the first field goes by its name alone.
  if (/^(setn?bc|isel)/.test(mnemonic) && !use.reads.some((name) => name.startsWith('cr'))) use.reads.push('cr0');
  if (/^(rl[wd]imi|ins)/.test(mnemonic)) use.reads.push(...use.writes);
  return /^(st|l[^i])/.test(mnemonic) ? throughMemory(use, mnemonic.startsWith('st')) : use;
}
