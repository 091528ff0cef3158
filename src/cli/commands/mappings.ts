import type { Command } from 'commander';
import { compareMappings, type Comparison } from '../../mappings/compare.js';
import { buildName } from '../../mappings/conflict.js';
import { mappingOf, type Mapping, type Sequence } from '../../mappings/extract.js';
import { matrixOf, Toolbox } from '../matrix.js';
import { COMPILER_OPTIONS, describe, EXIT, type Flags } from '../options.js';
import { paint, print, printJson, printTable } from '../output.js';

function madeText({ method, instructions }: Sequence): string {
  const own = instructions.join('; ') || '(nothing)';
  return { inline: own, library: `libatomic: ${own}`, lock: 'libatomic: a lock', absent: 'libatomic' }[method];
}

/** The sizes that an operation has the same instructions for share a line. */
function printMapping(mapping: Mapping): void {
  const { configuration, layouts, sequences } = mapping;
  const rows = new Map<string, Map<string, Set<number | undefined>>>();
  for (const sequence of sequences) {
    const key = `${sequence.operation}\t${sequence.order}`;
    const made = madeText(sequence);
    const forms = rows.get(key) ?? new Map<string, Set<number | undefined>>();
    const size = layouts.find(({ type }) => type === sequence.type)?.size;
    rows.set(key, forms.set(made, (forms.get(made) ?? new Set<number | undefined>()).add(size)));
  }
  print(`${buildName(mapping)}: ${configuration.compiler.version}, ${configuration.compiler.target}\n`);
  const lines = [...rows].flatMap(([key, forms]) =>
    [...forms].map(([made, sizes]) => [...key.split('\t'), [...sizes].sort((a = 0, b = 0) => a - b).join(' '), made]),
  );
  printTable([['operation', 'order', 'bytes', 'instructions'], ...lines]);
  print('');
}

function printComparison({ compatible, conflicts, undecided, tests, waivers }: Comparison): void {
  for (const { message, litmus } of conflicts) print(`${paint.bad('conflict')}: ${message}\n\n${litmus}`);
  for (const reason of undecided) print(`inconclusive: ${reason}`);
  const verdict = compatible
    ? 'compatible'
    : compatible === null
      ? 'inconclusive'
      : `${conflicts.length} conflict${conflicts.length > 1 ? 's' : ''}`;
  const waived = Object.entries(waivers).flatMap(([name, count]) => (count > 0 ? `; waived: ${name} ${count}` : []));
  print(`${verdict} (${tests} litmus tests${waived.join('')})`);
}

const buildJson = ({ configuration: { compiler, opt }, layouts, sequences }: Mapping): object => ({
  cc: compiler.command,
  opt,
  version: compiler.version,
  target: compiler.target,
  layouts,
  mappings: sequences.map(({ operation, order, type, method, instructions }) => ({
    operation,
    order,
    type,
    method,
    instructions,
  })),
});

export function addMappings(program: Command): void {
  describe(
    program.command('mappings'),
    "print each compiler's instructions for the atomic operations, and check that they can be linked together",
    [...COMPILER_OPTIONS, 'json'],
    ['mappings --cc gcc', 'mappings --cc "arm-linux-gnueabihf-gcc -march=armv8-a+simd" --cc arm-linux-gnueabihf-gcc'],
  ).action(async (flags: Flags) => {
    const toolbox = new Toolbox(flags, 'own');
    const wanted = matrixOf(flags).flatMap(({ cc, opts }) => opts.map((opt) => toolbox.configuration(cc, opt)));
    const mappings: Mapping[] = [];
    for (const configuration of await Promise.all(wanted)) mappings.push(await mappingOf(configuration));
    const comparison = compareMappings(mappings);
    process.exitCode = comparison.compatible
      ? EXIT.clean
      : comparison.compatible === null
        ? EXIT.undecided
        : EXIT.found;
    if (flags.json) return printJson({ ...comparison, builds: mappings.map(buildJson) });
    mappings.forEach(printMapping);
    printComparison(comparison);
  });
}
