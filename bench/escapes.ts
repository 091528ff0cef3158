import { readdirSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { printTable } from '../src/cli/output.js';
import { configure, findCompiler } from '../src/compiler/compiler.js';
import { readSource } from '../src/reading/sources.js';
import type { Counts } from '../src/support/counts.js';
import { packagePath } from '../src/support/package-root.js';
import { HARMLESS } from './escapes/harmless.js';
import { INSTRUCTION_SETS } from './escapes/instruction-sets.js';
import { Planting, type Planted } from './escapes/plant.js';

// Plants every fault that has a place in each program's real assembly, and prints those that escape, by waiver.
const { values } = parseArgs({
  options: {
    /** A part of the programs' paths, such as `heap/`. */
    only: { type: 'string', multiple: true, default: [''] },
    target: { type: 'string', multiple: true, default: Object.keys(INSTRUCTION_SETS) },
    programs: { type: 'string', default: packagePath('bench/escapes/programs') },
  },
});
const GOAL = 0.99;

/** By kind of input, and by target: how many faults were caught, and how many escaped. */
const counts = new Map<string, { caught: number; escaped: number }>();
const escapes = new Map<string, string[]>();
const setAside: Counts<string> = {};

function record(planted: Planted, program: string, target: string, cc: string): void {
  const { fault, instruction, line, fate, behind } = planted;
  const harmless = fate === 'escaped' ? HARMLESS.find(({ applies }) => applies(planted, program)) : undefined;
  const aside = fate === 'never runs' ? 'it never runs' : harmless?.why;
  if (aside) setAside[aside] = (setAside[aside] ?? 0) + 1;
  if (aside || fate === 'never runs') return;
  for (const group of [program.split('/')[0], target, 'all']) {
    const count = counts.get(group) ?? { caught: 0, escaped: 0 };
    count[fate]++;
    counts.set(group, count);
  }
  const waivers = behind.join(', ') || 'no waiver';
  if (fate === 'escaped')
    escapes.set(waivers, [...(escapes.get(waivers) ?? []), `${program}:${line}, ${cc}: ${fault}: ${instruction}`]);
}

const programs = readdirSync(values.programs, { recursive: true, encoding: 'utf8' }).filter(
  (name) => name.includes('.') && values.only.some((part) => name.includes(part)),
);
for (const target of values.target) {
  const set = INSTRUCTION_SETS[target];
  const { gcc, clang } = set.compilers;
  for (const program of programs.sort())
    for (const cc of program.endsWith('.c') ? [gcc, clang] : [clang]) {
      const planting = new Planting(
        set,
        readSource(`${values.programs}/${program}`),
        await configure(await findCompiler(cc), '-O2'),
      );
      const mutants = await planting.mutants();
      console.error(`${program}, ${cc}: ${mutants.length} faults`);
      for (const mutant of mutants) {
        const planted = await planting.plant(mutant);
        if (planted.fate !== 'caught')
          console.error(`  line ${planted.line}: ${planted.fault}: ${planted.instruction}: ${planted.fate}`);
        record(planted, program, target, cc);
      }
    }
}

for (const [waivers, list] of escapes)
  console.log(`Escaped behind ${waivers}:\n${list.map((one) => `  ${one}\n`).join('')}`);
for (const [why, count] of Object.entries(setAside)) console.log(`Not counted, ${count}: ${why}`);
printTable([
  ['faults', 'caught', 'escaped'],
  ...[...counts].map(([group, { caught, escaped }]) => [group, caught, escaped]),
]);
const { caught = 0, escaped = 0 } = counts.get('all') ?? {};
if (!(caught >= GOAL * (caught + escaped) && caught > 0)) process.exitCode = 1;
