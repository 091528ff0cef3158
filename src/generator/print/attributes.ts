import type { Routine } from '../tree.js';

const FOR_CLANG: Partial<Record<NonNullable<Routine['optimize']>, string>> = { O0: 'optnone', Os: 'minsize' };
/** By the macro that names the target. None of them needs an instruction that the emulator lacks. */
const TARGETS = {
  newer: { __x86_64__: 'sse4.2,cx16', __aarch64__: '+lse', __ARM_ARCH_7A__: 'arm' },
  other: { __x86_64__: 'popcnt,sse4.1', __aarch64__: '+lse+rcpc', __ARM_ARCH_7A__: 'thumb' },
};

function chosen(cases: readonly (readonly [test: string, attribute: string])[]): string[] {
  const lines = cases.flatMap(([test, attribute], i) => [
    `#${i === 0 ? 'if' : 'elif'} ${test}`,
    `__attribute__((${attribute}))`,
  ]);
  return lines.length > 0 ? [...lines, '#endif'] : [];
}

/** The lines before a routine's head. A build at `-O0` gets no `optimize`, so that the reference stays unoptimised. */
export function attributeLines({ optimize, target }: Routine): string[] {
  const forClang = optimize && FOR_CLANG[optimize];
  return [
    ...chosen([
      ...(optimize ? [['defined __OPTIMIZE__ && !defined __clang__', `optimize("${optimize}")`] as const] : []),
      ...(forClang ? [['defined __OPTIMIZE__', forClang] as const] : []),
    ]),
    ...chosen(
      Object.entries(target ? TARGETS[target] : {}).map(([macro, value]) => [`defined ${macro}`, `target("${value}")`]),
    ),
  ];
}
