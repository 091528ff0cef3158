// A sweep enumerates small programs, where the generator draws large ones. The seed of a case is its number.
import { emit } from '../compiler/compile.js';
import type { Configuration } from '../compiler/compiler.js';
import type { Language } from '../compiler/source.js';
import { subjectFlags } from '../compiler/subject.js';
import { printProgram } from '../generator/print/program.js';
import { Random } from '../support/random.js';
import { atomicCase, atomicCases, probeAtomics } from './atomics.js';
import { CaseText, PARTS, type Part, type SweepCase } from './case.js';
import { fenceCases, flagCases } from './fences.js';
import { foldCases } from './folds.js';
import { intrinsicCases } from './intrinsics.js';
import { operatorCases } from './operators.js';
import { pairCases } from './pairs.js';
import { frameCases, underAlignedCases } from './placements.js';
import { volatileCases } from './volatiles.js';

/** Databases record cases by number. So new ones go at the end, and any other change needs a new version. */
export const SWEEP_VERSION = 1;

const enumerated = new Map<boolean, SweepCase[]>();

/** The large parts are shuffled, so that a sweep that is cut short has seen some of each. */
export function sweepCases(deep: boolean): readonly SweepCase[] {
  const known = enumerated.get(deep);
  if (known) return known;
  const all = [...atomicCases(deep), ...operatorCases(), ...volatileCases(deep), ...foldCases(), ...pairCases(deep)];
  const atTheEnd = [...fenceCases(), ...flagCases(), ...underAlignedCases(), ...frameCases(), ...intrinsicCases()];
  const cases = [...new Random(`sweep ${SWEEP_VERSION}`).shuffled(all), ...atTheEnd];
  enumerated.set(deep, cases);
  return cases;
}

export const probeCases = (): SweepCase[] => [
  ...probeAtomics().map((atomic) => atomicCase('orders', atomic)),
  ...pairCases(false).filter(
    ({ point }) => point.type === 'u32' && point.second === 'same' && point.accesses === 'store then load',
  ),
];

export const describeCase = ({ part, point }: SweepCase): string =>
  `${part}: ${Object.entries(point)
    .map(([axis, value]) => `${axis} ${value}`)
    .join('; ')}`;

export function textOfCase({ write }: SweepCase, language: Language, prefix: string = ''): string {
  if ('tree' in write) return printProgram(write.tree(), language, { prefix });
  const text = new CaseText(language, prefix);
  write(text);
  return text.toString();
}

/** What some cases are made of: by part, their number and the values on each axis. */
export type Swept = Partial<Record<Part, { cases: number; axes: Record<string, string[]> }>>;

export function sweptBy(cases: readonly SweepCase[]): Swept {
  const swept: Swept = {};
  for (const part of PARTS) {
    const points = cases.filter((one) => one.part === part).map(({ point }) => point);
    const names = new Set(points.flatMap((point) => Object.keys(point)));
    const valuesOn = (axis: string): string[] =>
      [...new Set(points.flatMap((point) => point[axis] ?? []))].sort((a, b) =>
        a.localeCompare(b, 'en', { numeric: true }),
      );
    if (points.length > 0)
      swept[part] = {
        cases: points.length,
        axes: Object.fromEntries([...names].map((axis) => [axis, valuesOn(axis)])),
      };
  }
  return swept;
}

/** The conditions among those of `cases` that hold for a compiler under its flags. Throws `BuildFailure`. */
export async function conditionsMet(
  configuration: Configuration,
  language: Language,
  cases: readonly SweepCase[],
): Promise<Set<string>> {
  const conditions = [...new Set(cases.flatMap(({ requires }) => requires))];
  const questions = conditions.map((condition, i) => `#if ${condition}\nmet ${i}\n#endif\n`);
  const text = `#ifndef __has_builtin\n#define __has_builtin(name) 0\n#endif\n${questions.join('')}`;
  const source = { name: 'conditions', language, text };
  // The reference is built without the subject's flags, and must have the case too.
  const answers = await Promise.all(
    [[], subjectFlags(configuration, source)].map((flags) => emit(configuration.compiler, source, [...flags, '-E'])),
  );
  return new Set(conditions.filter((_, i) => answers.every((answer) => answer.includes(`\nmet ${i}\n`))));
}
