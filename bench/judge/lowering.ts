// Compiles straight-line IR for a hardware model, with the weakest mappings that gcc and clang use.
// It is written apart from the fence tools' own table, which it judges.
import type { MemoryOperation } from '../../src/fences/ir/instruction.js';
import type { Instruction as IrInstruction, Module } from '../../src/fences/ir/module.js';
import { barrierOf } from '../../src/fences/lowering.js';
import { isRead } from '../../src/model/execution.js';
import { explore } from '../../src/model/explore.js';
import { modelFor } from '../../src/model/models/index.js';
import { binary, Code, constant, Locations, type Instruction } from '../../src/model/program.js';
import type { ShortName } from '../../src/targets/lowering.js';
import { atLeast } from '../../src/trace/order.js';
import { ALL_PAIRS, Pair } from '../../src/trace/pairs.js';

const barrier = (pairs: number | false): Instruction[] => (pairs ? [{ op: 'barrier', pairs }] : []);

function lower(machine: ShortName | 'sc', operation: MemoryOperation, code: Code, locations: Locations): Instruction[] {
  const { op, pointer, value: operand, order, failure } = operation;
  const compare = failure !== undefined;
  if (pointer.kind !== 'global') throw new Error('the judge takes accesses to globals only');
  const acquire = op !== 'store' && atLeast(order, 'acquire');
  const release = op !== 'load' && atLeast(order, 'release');
  const total = order === 'seq_cst';
  const annotated = machine === 'armv8' || (machine === 'riscv' && op === 'rmw');
  const hardware = {
    acquire: annotated && acquire ? ('sc' as const) : undefined,
    release: annotated && release,
    full: machine === 'x86' && op === 'rmw',
    single: machine === 'riscv' && !compare,
  };
  const target = code.temporary();
  const address = constant(locations.address(pointer.name));
  const value = constant(operand?.kind === 'integer' ? operand.value : 0);
  const condition = compare ? binary(target, '==', constant(0)) : undefined;
  // Exclusives, which a retry loop makes succeed, except for x86's locked instructions and RISC-V's AMOs.
  const split = machine !== 'x86' && !hardware.single;
  const access: Instruction =
    op === 'rmw'
      ? { op: 'update', target, address, value, condition, hardware, split }
      : op === 'load'
        ? { op, target, address, hardware }
        : { op, address, value, hardware };
  // The `lr.aqrl` of a seq_cst compare-and-swap follows all that precedes it.
  const leading = machine === 'riscv' && total && (compare || op === 'load');
  switch (machine) {
    case 'x86':
      return [access, ...barrier(op === 'store' && total && ALL_PAIRS)];
    case 'armv7':
      return [...barrier(release && ALL_PAIRS), access, ...barrier((acquire || total) && ALL_PAIRS)];
    case 'power': {
      const next = code.freshName();
      code.labels.set(next, Infinity);
      const isync: Instruction[] = [
        { op: 'branch', condition: binary(target, '!=', target), label: next },
        { op: 'isync' },
      ];
      return [...barrier(total ? ALL_PAIRS : release && ALL_PAIRS & ~Pair.WR), access, ...(acquire ? isync : [])];
    }
    case 'riscv':
      return [
        ...barrier(leading ? ALL_PAIRS : op === 'store' && release && Pair.RW | Pair.WW),
        access,
        ...barrier(op === 'load' && acquire && Pair.RR | Pair.RW),
      ];
    default:
      return [access];
  }
}

/** The executions of a module's functions side by side: what each read sees, and the order of the writes. */
export function executionsOn(machine: ShortName | 'sc', module: Module, without?: IrInstruction): Set<string> {
  const locations = new Locations();
  for (const name of 'xyzw') locations.index(name);
  const threads = [...module.routines.values()].map(({ blocks }) => {
    const code = new Code();
    for (const one of blocks.flatMap(({ instructions }) => instructions))
      if ('pointer' in one) code.emit(...lower(machine, one, code, locations));
      else if (machine !== 'sc' && one !== without) code.emit(...barrier(barrierOf(one)?.(machine) ?? 0));
    return code;
  });
  const executions = new Set<string>();
  explore({ threads, locations }, modelFor('x86', machine), ({ execution: { events, histories } }) => {
    const writes = histories.map((history) => history.map((id) => events[id].written));
    executions.add(
      `${events
        .filter(isRead)
        .map(({ read }) => read)
        .join()} ${writes.join('|')}`,
    );
  });
  return executions;
}
