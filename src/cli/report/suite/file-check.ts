// The lines for LLVM's FileCheck, and whether a text passes them.
import { objectOf, type CheckFinding } from '../../../judge/result.js';
import { changedFunctions, functionsIn } from '../ir.js';
import { escaped, type Scan } from './scan.js';

/** What one function must do, in this order. A step may have `{{.*}}` in it. */
export interface Steps {
  name: string;
  steps: string[];
}

const nameOf = (text: string): string | undefined => /@[\w.]+(?=\()/.exec(text)?.[0];

/** As FileCheck finds them, each after the one before. */
export function hasSteps(module: string, { name, steps }: Steps): boolean {
  let rest = functionsIn(module).find((text) => nameOf(text) === name);
  for (const step of steps) {
    const pattern = step.split('{{.*}}').map((part) => escaped(part).replace('(', '\\('));
    const found = rest === undefined ? null : new RegExp(pattern.join('.*')).exec(rest);
    rest = found ? rest?.slice(found.index + found[0].length) : undefined;
  }
  return rest !== undefined;
}

/** The synchronising instructions and the accesses to the victim, if the pass breaks their order. */
export function brokenSteps(before: string, after: string, finding: CheckFinding): Steps | undefined {
  const victim = `@${objectOf(finding)}`;
  const stepsOf = (text: string): string[] =>
    text.split('\n').flatMap((line) => {
      const [, opcode, rest] =
        /^ +(?:%\S+ = )?(?:tail )?((?:load|store)(?: atomic)?|atomicrmw|cmpxchg|fence|call) (.*)/.exec(line) ?? [];
      const names: string[] = rest?.match(/@[\w.]+/g) ?? [];
      if (names.includes(victim)) return `${opcode} {{.*}}${victim}`;
      if (opcode === 'call')
        return names
          .slice(0, 1)
          .filter((name) => !name.startsWith('@llvm.'))
          .map((name) => `call {{.*}}${name}(`);
      return opcode && opcode !== 'load' && opcode !== 'store' ? opcode : [];
    });
  return changedFunctions(before, after)
    .map((text) => ({ name: nameOf(text) ?? '', steps: stepsOf(text) }))
    .find((wanted) => hasSteps(before, wanted) && !hasSteps(after, wanted));
}

export const stepChecks = ({ name, steps }: Steps): string[] => [
  `CHECK-LABEL: define {{.*}}${name}(`,
  ...steps.map((step) => `CHECK: ${step}`),
  'CHECK-LABEL: {{^}$}}',
];

export function scanChecks({ word, times }: Scan): string[] {
  const pattern = `{{[[:space:]]}}${word}{{[[:space:]]}}`;
  return [...(times > 0 ? [`CHECK-COUNT-${times}: ${pattern}`] : []), `CHECK-NOT: ${pattern}`];
}
