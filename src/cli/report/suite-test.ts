// A regression test in the style of the compiler's own suite. It fails as long as the fault is there.
import type { FamilyName } from '../../compiler/families/family.js';
import type { Source } from '../../compiler/source.js';
import { objectOf, type CheckFinding } from '../../judge/result.js';
import type { Stages } from '../../triage/stages.js';
import type { Witness } from '../../triage/witness/witness.js';
import { changedFunctions } from './ir.js';

export interface SuiteTest {
  file: string;
  /** The directives, and what they are put before. */
  head: string;
  body: string;
}

export interface Material {
  family: FamilyName;
  /** The flags that decide the code, without the compiler. */
  flags: string;
  source: Source;
  finding: CheckFinding;
  witness: Witness;
  stages: Stages | undefined;
}

/** The routine or the mnemonic that the fault is in. */
function wrongWord({ evidence }: CheckFinding): string | undefined {
  const { subject = [], fault } = evidence?.comparison ?? {};
  const name = evidence?.routine?.name;
  return name
    ? name.startsWith('__aarch64_')
      ? name
      : undefined
    : subject[fault?.subject ?? -1]?.instruction?.split(' ')[0];
}

/** FileCheck lines for the synchronising instructions and the accesses to the victim, if the pass breaks their order. */
function orderChecks(before: string, after: string, finding: CheckFinding): string[] | undefined {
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
  const nameOf = (text: string): string | undefined => /@[\w.]+(?=\()/.exec(text)?.[0];
  for (const right of changedFunctions(before, after)) {
    const wanted = stepsOf(right);
    const made = stepsOf(changedFunctions(after, before).find((text) => nameOf(text) === nameOf(right)) ?? right);
    const found = made.reduce((count, step) => count + Number(step === wanted[count]), 0);
    if (found < wanted.length)
      return [`; CHECK-LABEL: define {{.*}}${nameOf(right)}(`, ...wanted.map((step) => `; CHECK: ${step}`)];
  }
  return undefined;
}

function llvmTest({ flags, source, finding, witness, stages }: Material): SuiteTest | undefined {
  const lines = (...parts: string[]): string => `${parts.join('\n')}\n`;
  const checks = stages?.form === 'LLVM IR' ? orderChecks(stages.before, stages.after, finding) : undefined;
  if (stages?.form === 'LLVM IR' && checks) {
    const run = `; RUN: opt -passes='require<globals-aa>,function(${stages.pipeline})' -S < %s | FileCheck %s`;
    return { file: 'test.ll', head: lines(run, ...checks), body: stages.before };
  }
  if (witness.kind === 'demo')
    return {
      file: source.language === 'c' ? 'test.c' : 'test.cc',
      head: lines(`// RUN: %clang ${flags} -pthread %s -latomic -o %t && %t`),
      body: witness.text,
    };
  const word = wrongWord(finding);
  // Only on x86 may an update become no instruction, and then it needs a barrier.
  const check =
    finding.kind === 'lost-sync'
      ? '; CHECK: {{lock|mfence|xchg}}'
      : word && `; CHECK-NOT: {{[[:space:]]}}${word}{{[[:space:]]}}`;
  if (stages?.form !== 'back end' || !check) return undefined;
  return { file: 'test.ll', head: lines('; RUN: llc < %s | FileCheck %s', check), body: stages.before };
}

function gccTest({ flags, source, finding, witness }: Material): SuiteTest | undefined {
  const file = source.language === 'c' ? 'test.c' : 'test.cc';
  const directives = (...list: string[]): string => list.map((one) => `/* { ${one} } */\n`).join('');
  if (witness.kind === 'demo') {
    const threads =
      witness.style === 'one thread' ? [] : ['dg-require-effective-target pthread', 'dg-additional-options "-pthread"'];
    return { file, head: directives('dg-do run', `dg-options "${flags}"`, ...threads), body: witness.text };
  }
  const word = wrongWord(finding);
  if (word === undefined && finding.evidence) return undefined;
  const scan = word ? [`dg-final { scan-assembler-not {\\s${word.replaceAll('.', '\\.')}\\s} }`] : [];
  return { file, head: directives('dg-do compile', `dg-options "${flags}"`, ...scan), body: source.text };
}

export function suiteTest(material: Material): SuiteTest | undefined {
  return { gcc: gccTest, clang: llvmTest }[material.family](material);
}
