import { InvalidArgumentError, Option, type Command } from 'commander';
import { findCompiler, newestClang } from '../../compiler/compiler.js';
import { familyOf } from '../../compiler/families/all.js';
import { buildGraph } from '../../fences/graph/build.js';
import { loadModule, type Input } from '../../fences/ir/load.js';
import { FENCE_TARGETS } from '../../fences/lowering.js';
import { insertFences } from '../../fences/placement/insert.js';
import { ordersIn, parseOrder, type DeclaredOrder } from '../../fences/placement/orders.js';
import { elide } from '../../fences/rewriting/elide.js';
import { eliminate } from '../../fences/rewriting/eliminate.js';
import { ownMapping, PORTS, type Mapping } from '../../fences/rewriting/mappings.js';
import { rewriteModule, type Counts, type Improve } from '../../fences/rewriting/rewrite.js';
import { checkRobustness, type AccessView, type Setting } from '../../fences/robustness/check.js';
import { cyclesAsDot } from '../../fences/robustness/dot.js';
import { readSource } from '../../reading/sources.js';
import { confining } from '../../support/confine.js';
import { DEFAULT_LIMITS } from '../../support/defaults.js';
import { UserError } from '../../support/errors.js';
import type { ShortName } from '../../targets/lowering.js';
import { describe, EXIT, type Flags } from '../options.js';
import { paint, print, printJson, say, writeOutput } from '../output.js';

interface FenceFlags extends Pick<Flags, 'lang' | 'json'> {
  cc?: string;
  target: ShortName;
  against?: Setting['against'];
  threads?: string[];
  dependencies?: boolean;
  output?: string;
}

const MAX_NOTES = 10;

async function inputOf(file: string, flags: Pick<FenceFlags, 'cc' | 'lang'>): Promise<Input> {
  const source = readSource(file, flags.lang);
  if (file.endsWith('.ll') || /^(; ModuleID|target triple = ")/m.test(source.text)) return { source, clang: undefined };
  const command = flags.cc ?? newestClang();
  if (!command)
    throw new UserError('clang not found; the fence tools read C through it (on Debian: apt-get install clang)');
  const clang = await findCompiler(command, await confining(DEFAULT_LIMITS));
  if (!familyOf(clang).readsIr) throw new UserError(`the fence tools need clang, and \`${command}\` is not`);
  return { source, clang };
}

function printNotes(notes: readonly string[]): void {
  // The notes about limits come last, and matter most.
  for (const note of notes.slice(-MAX_NOTES)) say(paint.dim(`note: ${note}`));
  if (notes.length > MAX_NOTES) say(paint.dim(`and ${notes.length - MAX_NOTES} more notes; --json has them all`));
}

const accessText = ({ kind, location, thread, line }: AccessView): string => `${kind} ${location} (${thread}:${line})`;
/** A machine also goes by the name that its target has in every other command. */
function machineOption(flag: string, meaning: string, names: readonly string[] = Object.keys(FENCE_TARGETS)): Option {
  const byTarget = new Map(
    Object.entries(FENCE_TARGETS).map(([name, target]): [string, string] => [target.name, name]),
  );
  return new Option(`${flag} <machine>`, meaning).choices(names).argParser((text) => {
    const name = byTarget.get(text.replace('_', '-')) ?? text;
    if (!names.includes(name)) throw new InvalidArgumentError(`Allowed choices are ${names.join(', ')}.`);
    return name;
  });
}

const requiredMachine = (flag: string, meaning: string): Option => machineOption(flag, meaning).makeOptionMandatory();

function tool(parent: Command, name: string, description: string, example: string): Command {
  return describe(parent.command(name), description, ['lang', 'json'], [`fences ${name} ${example}`])
    .argument('<file>', 'C, C++ or LLVM IR')
    .option('--cc <command>', 'the clang that reads it, with any flags (default: the one on PATH)');
}

function analysis(parent: Command, name: string, description: string, example: string): Command {
  return tool(parent, name, description, example)
    .addOption(requiredMachine('--target', 'the machine that runs it'))
    .addOption(machineOption('--against', 'the behaviour to keep (default: sc)', ['sc', 'x86', 'armv8']))
    .option('--threads <f,g>', 'the thread functions; name one twice to run it beside itself', (text: string) =>
      text.split(',').map((name) => name.trim()),
    )
    .option('--dependencies', 'count address and data dependencies as order, on armv8 and riscv');
}

async function check(file: string, flags: FenceFlags & { dot?: string | true }): Promise<void> {
  const { target, against = 'sc', dependencies = false, dot } = flags;
  const input = await inputOf(file, flags);
  const graph = buildGraph(await loadModule(input, FENCE_TARGETS[target], false), input.source.name, flags.threads);
  const result = checkRobustness(graph, { target, against, dependencies });
  process.exitCode = result.robust ? EXIT.clean : EXIT.found;
  if (typeof dot === 'string') writeOutput(dot, cyclesAsDot(result.pairs));
  if (flags.json) return printJson({ ...result, ...(dot === true && { dot: cyclesAsDot(result.pairs) }) });
  printNotes(result.notes);
  if (dot === true) return void process.stdout.write(cyclesAsDot(result.pairs));
  print(
    `${result.robust ? 'robust' : paint.bad('not robust')} on ${target} against ${against} (threads: ${graph.threads.map(({ name }) => name).join(', ')})`,
  );
  for (const { first, second, cycle } of result.pairs) {
    print(
      `\n  ${accessText(first)} may be passed by ${accessText(second)}\n${paint.dim(`    cycle: ${[...cycle, first].map(accessText).join(' → ')}`)}`,
    );
  }
}

async function insert(file: string, flags: FenceFlags & { order?: DeclaredOrder[] }): Promise<void> {
  const input = await inputOf(file, flags);
  if (!input.clang) throw new UserError(`${file}: insert writes source, so it needs C or C++, not IR`);
  const orders = [...ordersIn(input.source.text, input.source.name), ...(flags.order ?? [])];
  const { target, threads, dependencies = false } = flags;
  const { text, ...result } = await insertFences(input, {
    target,
    threads,
    dependencies,
    orders,
    against: flags.against ?? (orders.length > 0 ? undefined : 'sc'),
  });
  if (flags.output) writeOutput(flags.output, text);
  if (flags.json) return printJson(result);
  printNotes(result.notes);
  for (const { first, second, needed } of result.orders)
    print(`${first} -> ${second}: ${needed ? 'enforced' : 'already holds'}`);
  for (const { line, instruction } of result.fences) print(`line ${line}: ${instruction}`);
  print(
    `${result.fences.length === 1 ? '1 fence' : `${result.fences.length} fences`}, cost ${result.cost}${flags.output ? '' : '; -o writes the source with them'}`,
  );
}

async function rewrite(
  file: string,
  flags: Omit<FenceFlags, 'target'>,
  mapping: Mapping,
  improve: Improve,
): Promise<void> {
  const module = await loadModule(await inputOf(file, flags), FENCE_TARGETS[mapping.to], true);
  const { text, before, after, notes } = rewriteModule(module, mapping, improve);
  if (flags.output) writeOutput(flags.output, text);
  if (flags.json)
    return printJson({ before: before.barriers, after: after.barriers, details: { before, after }, notes });
  printNotes(notes);
  const counts = ({ barriers, byInstruction, cost }: Counts): string =>
    `${barriers} (${[...Object.entries(byInstruction).map(([name, count]) => `${count} ${name}`), `cost ${cost}`].join(', ')})`;
  print(`barriers before: ${counts(before)}\nbarriers after:  ${counts(after)}`);
}

function declaredOrder(text: string, earlier: DeclaredOrder[] = []): DeclaredOrder[] {
  const order = parseOrder(text);
  if (!order) throw new InvalidArgumentError('It must be FIRST:SECOND, each a label or a line number.');
  return [...earlier, order];
}

export function addFences(program: Command): void {
  const fences = describe(
    program.command('fences'),
    'static tools for barriers',
    [],
    ['fences check peterson.c --target x86', 'fences insert --help'],
  );
  analysis(
    fences,
    'check',
    'is the program robust on a machine?',
    'peterson.c --target armv8 --against x86 --threads left,right',
  )
    .option('--dot [file]', 'draw the cycles for Graphviz')
    .action(check);
  analysis(
    fences,
    'insert',
    'add the cheapest fences that make it robust, or that enforce declared orders',
    'peterson.c --target power -o fenced.c',
  )
    .option('--order <first:second>', 'order two labelled statements or lines; repeatable', declaredOrder)
    .option('-o, --output <file>', 'where to write the source with its fences')
    .action(insert);
  tool(fences, 'elide', 'remove, move and weaken barriers', 'dekker.c --target armv7 -o dekker.ll')
    .addOption(requiredMachine('--target', 'the machine that runs it'))
    .option('-o, --output <file>', 'where to write the LLVM IR')
    .action((file: string, flags: FenceFlags) => rewrite(file, flags, ownMapping(flags.target), elide));
  tool(fences, 'port', "keep one machine's ordering on another", 'queue.c --from x86 --to armv8 -o queue.ll')
    .addOption(requiredMachine('--from', 'the machine that it was written for'))
    .addOption(requiredMachine('--to', 'the machine that runs it'))
    .option('-o, --output <file>', 'where to write the LLVM IR')
    .action((file: string, flags: FenceFlags & Pick<Mapping, 'from' | 'to'>) => {
      const mapping = PORTS.find(({ from, to }) => from === flags.from && to === flags.to);
      if (!mapping)
        throw new UserError(
          `there is no mapping from ${flags.from} to ${flags.to}; there are ${PORTS.map(({ from, to }) => `${from} to ${to}`).join(', ')}`,
        );
      return rewrite(file, flags, mapping, eliminate);
    });
}
