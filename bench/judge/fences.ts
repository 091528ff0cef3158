// The fence tools, against the hardware models, on seeded straight-line programs.
import type { Compiler } from '../../src/compiler/compiler.js';
import { buildGraph } from '../../src/fences/graph/build.js';
import { loadModule } from '../../src/fences/ir/load.js';
import { parseModule, type Module } from '../../src/fences/ir/module.js';
import { FENCE_TARGETS } from '../../src/fences/lowering.js';
import { insertFences } from '../../src/fences/placement/insert.js';
import { elide } from '../../src/fences/rewriting/elide.js';
import { eliminate } from '../../src/fences/rewriting/eliminate.js';
import { ownMapping, PORTS } from '../../src/fences/rewriting/mappings.js';
import { rewriteModule } from '../../src/fences/rewriting/rewrite.js';
import { checkRobustness } from '../../src/fences/robustness/check.js';
import { Random } from '../../src/support/random.js';
import type { ShortName } from '../../src/targets/lowering.js';
import type { Order } from '../../src/trace/order.js';
import { executionsOn } from './lowering.js';

interface Statement {
  kind: 'load' | 'store' | 'exchange' | 'compare' | 'fence';
  location: string;
  value: number;
  order: Order;
}

const TARGETS = Object.keys(FENCE_TARGETS) as ShortName[];
const ORDERS: Record<Statement['kind'], readonly Order[]> = {
  load: ['relaxed', 'acquire', 'acquire', 'seq_cst'],
  store: ['relaxed', 'release', 'release', 'seq_cst'],
  exchange: ['relaxed', 'acquire', 'release', 'acq_rel', 'seq_cst'],
  compare: ['relaxed', 'acquire', 'release', 'acq_rel', 'seq_cst'],
  fence: ['acquire', 'release', 'seq_cst'],
};

/** Threads in a ring, each sharing a location with the next, so that most programs have a cycle. */
function randomThreads(seed: number): Statement[][] {
  const random = new Random(`threads ${seed}`);
  const count = random.pick([2, 2, 3]);
  let value = 0;
  const step = (location: string, kinds: readonly Statement['kind'][]): Statement => {
    const kind = random.pick(kinds);
    return { kind, location, value: ++value, order: random.pick(ORDERS[kind]) };
  };
  const ends = ['load', 'load', 'load', 'store', 'store', 'store', 'exchange', 'compare'] as const;
  return Array.from({ length: count }, (_, thread) => [
    step('xyz'[thread], ends),
    ...(random.between(0, count - 1) === 0 ? [step(random.pick([...'xyww']), [...ends, 'fence', 'fence'])] : []),
    step('xyz'[(thread + 1) % count], ends),
  ]);
}

const failureOf = (order: Order): Order => (order === 'release' ? 'relaxed' : order === 'acq_rel' ? 'acquire' : order);

function irOf(threads: Statement[][]): Module {
  const word = (order: Order): string => (order === 'relaxed' ? 'monotonic' : order);
  const line = ({ kind, location, value, order }: Statement): string =>
    ({
      load: `%r${value} = load atomic i32, ptr @${location} ${word(order)}, align 4`,
      store: `store atomic i32 ${value}, ptr @${location} ${word(order)}, align 4`,
      exchange: `%r${value} = atomicrmw xchg ptr @${location}, i32 ${value} ${word(order)}, align 4`,
      compare: `%r${value} = cmpxchg ptr @${location}, i32 0, i32 ${value} ${word(order)} ${word(failureOf(order))}, align 4`,
      fence: `fence ${order}`,
    })[kind];
  const routines = threads.map(
    (steps, i) => `define void @t${i}() {\n${steps.map((step) => `  ${line(step)}\n`).join('')}  ret void\n}`,
  );
  return parseModule(
    [...[...'xyzw'].map((name) => `@${name} = global i32 0, align 4`), ...routines, ''].join('\n'),
    'case.ll',
  );
}

/** With volatile accesses and exchanges, whose values stay constants in unoptimised IR. */
function sourceOf(threads: Statement[][]): string {
  const line = ({ kind, location, value }: Statement): string =>
    kind === 'store' || kind === 'exchange'
      ? `  ${location} = ${value};\n`
      : kind === 'fence'
        ? ''
        : `  (void)${location};\n`;
  return `volatile int x, y, z, w;\n${threads.map((steps, i) => `void t${i}(void) {\n${steps.map(line).join('')}}\n`).join('')}`;
}

export interface Tally {
  cases: number;
  /** The cases in which the tool asked for more order than the model needs. */
  cautious: number;
  unsound: string[];
}

const within = (some: Set<string>, all: Set<string>): boolean => [...some].every((each) => all.has(each));
const namesOf = (threads: Statement[][]): string[] => threads.map((_, i) => `t${i}`);
const describe = (threads: Statement[][]): string =>
  threads
    .map((steps) => steps.map(({ kind, location, order }) => `${kind} ${location} ${order}`).join('; '))
    .join(' || ');

export function judgeCheck(seeds: number): Tally {
  const tally: Tally = { cases: 0, cautious: 0, unsound: [] };
  for (let seed = 1; seed <= seeds; seed++) {
    const threads = randomThreads(seed);
    const module = irOf(threads);
    const on = new Map([...TARGETS, 'sc' as const].map((machine) => [machine, executionsOn(machine, module)]));
    for (const target of TARGETS)
      for (const against of ['sc', 'x86', 'armv8'] as const) {
        if (target === against) continue;
        const { robust } = checkRobustness(buildGraph(module, 'case.ll', namesOf(threads)), {
          target,
          against,
          dependencies: false,
        });
        const truly = within(on.get(target) ?? new Set(), on.get(against) ?? new Set());
        tally.cases++;
        if (truly && !robust) tally.cautious++;
        if (robust && !truly) tally.unsound.push(`seed ${seed}, ${target} against ${against}: ${describe(threads)}`);
      }
  }
  return tally;
}

/** `elide` on each machine and every `port`. One is cautious if it leaves a barrier that no execution depends on. */
export function judgeRewriting(seeds: number): Tally {
  const tally: Tally = { cases: 0, cautious: 0, unsound: [] };
  for (let seed = 1; seed <= seeds; seed++) {
    const threads = randomThreads(seed);
    const module = irOf(threads);
    for (const mapping of [...TARGETS.map(ownMapping), ...PORTS]) {
      const { from, to } = mapping;
      const written = parseModule(rewriteModule(module, mapping, from === to ? elide : eliminate).text, 'out.ll');
      const allowed = executionsOn(from, module);
      tally.cases++;
      if (!within(executionsOn(to, written), allowed))
        tally.unsound.push(`seed ${seed}, ${from} to ${to}: ${describe(threads)}`);
      else if (hasSpareBarrier(to, written, allowed)) tally.cautious++;
    }
  }
  return tally;
}

function hasSpareBarrier(machine: ShortName, module: Module, allowed: Set<string>): boolean {
  const instructions = [...module.routines.values()].flatMap(({ blocks }) =>
    blocks.flatMap((block) => block.instructions),
  );
  return instructions.some(
    (one) => (one.op === 'assembly' || one.op === 'call') && within(executionsOn(machine, module, one), allowed),
  );
}

export async function judgeInsert(seeds: number, clang: Compiler): Promise<Tally> {
  const tally: Tally = { cases: 0, cautious: 0, unsound: [] };
  for (let seed = 1; seed <= seeds; seed++) {
    const threads = randomThreads(seed);
    const target = TARGETS[seed % TARGETS.length];
    const input = (text: string): Parameters<typeof insertFences>[0] => ({
      source: { name: 'case.c', text, language: 'c' },
      clang,
    });
    const options = { target, against: 'sc', threads: namesOf(threads), dependencies: false, orders: [] } as const;
    const module = await loadModule(
      input((await insertFences(input(sourceOf(threads)), options)).text),
      FENCE_TARGETS[target],
      true,
    );
    const allowed = executionsOn('sc', module);
    tally.cases++;
    if (!within(executionsOn(target, module), allowed))
      tally.unsound.push(`seed ${seed}, ${target}: ${describe(threads)}`);
    else if (hasSpareBarrier(target, module, allowed)) tally.cautious++;
  }
  return tally;
}
