import type { AsmStatement } from '../compiler/asm-marks.js';
import { isAccess, type Access } from '../trace/events.js';
import type { Order } from '../trace/order.js';
import { ALL_PAIRS, Pair } from '../trace/pairs.js';
import { Halt } from './ending.js';
import type { LoadedImage } from './loaded-image.js';
import { anchor, makeFence, type Host } from './runtime/host.js';

function orderOf(acquires: boolean, releases: boolean): Order {
  return acquires && releases ? 'acq_rel' : acquires ? 'acquire' : releases ? 'release' : 'relaxed';
}

/** The strongest fence that a barrier is enough for. C11 has none for one that orders only stores, or only loads. */
function fenceFor(pairs: number): Order {
  const has = (wanted: number): boolean => (pairs & wanted) === wanted;
  return has(ALL_PAIRS) ? 'seq_cst' : orderOf(has(Pair.RR | Pair.RW), has(Pair.RW | Pair.WW));
}

function orderFor({ kind, hardware = {} }: Access): Order {
  if (hardware.full) return 'seq_cst';
  return orderOf(kind !== 'store' && hardware.acquire !== undefined, kind !== 'load' && hardware.release === true);
}

/**
 * Gives the instructions of the reference's inline assembly their meaning in C11. Each access is an atomic one. Without
 * a `memory` clobber the compiler may move plain accesses across the statement, so then it orders nothing.
 */
export class InlineAsm {
  /** The statement that the last instruction lay in, and the first event that is still as the lifter made it. */
  private open: { statement: AsmStatement; from: number } | undefined;

  constructor(
    private readonly host: Host,
    private readonly loaded: LoadedImage,
  ) {}

  /** Before an instruction runs. */
  reached(pc: number): void {
    const statement = this.loaded.asm.get(pc);
    if (!statement) return;
    if (statement.clobbersMemory && (pc === statement.start || pc === statement.end))
      makeFence(this.host, pc, 'acq_rel', true);
    if (pc === statement.end) return;
    this.open ??= { statement, from: this.host.recorder.events.length };
    this.host.lifter.inAsm = true;
    this.loaded.engine.stepping?.watchAll();
  }

  /** Before an access. Other threads act before an exclusive pair, and not within it. */
  watched(write: boolean, pc: number, address: number, size: number): void {
    const { recorder, player } = this.host;
    const kind = this.loaded.instructions.get(pc)?.kind;
    const placement = this.loaded.asm.has(pc) && kind !== 'store-exclusive' ? recorder.traced(address) : undefined;
    if (!placement || this.isBulk(pc)) return;
    const range = { object: placement.name, offset: address - placement.offset, size };
    player?.before({ pc, range, kind: kind === 'update' ? 'rmw' : write ? 'store' : 'load' }, recorder);
  }

  /** Rewrites what the instructions before `pc` have done. A load-exclusive waits for its store. */
  settle(pc?: number): void {
    if (!this.open) return;
    const { statement, from } = this.open;
    const { recorder, lifter } = this.host;
    const goesOn = pc !== undefined && pc > statement.start && pc < statement.end;
    const reserved = lifter.reserved?.events[0];
    const isRetry = pc !== undefined && this.loaded.instructions.get(pc)?.kind === 'load-exclusive';
    if (goesOn && !isRetry && reserved && recorder.events.includes(reserved, from)) return;
    this.open = undefined;
    lifter.inAsm = false;
    for (const event of recorder.events.splice(from)) {
      const isOwn = this.loaded.asm.get(event.pc ?? 0) === statement;
      const order = event.kind === 'barrier' && isOwn && statement.clobbersMemory ? fenceFor(event.pairs) : 'relaxed';
      if (order !== 'relaxed') makeFence(this.host, event.pc ?? 0, order);
      else if (event.kind !== 'barrier') recorder.push(event);
      if (!isAccess(event)) continue;
      if (isOwn && this.isAtomic(event)) this.makeAtomic(event, statement);
      event.hardware = undefined;
    }
  }

  private isAtomic({ kind, offset, size, pc = 0 }: Access): boolean {
    const instruction = this.loaded.instructions.get(pc);
    const isSpecial = kind === 'rmw' || instruction?.kind === 'load-exclusive';
    // No access of C11 is like that, and no compiler could mend it.
    if (isSpecial && kind === 'load' && !this.loaded.image.target.isSingleCopy(offset, size, instruction, undefined))
      throw new Halt('unsupported', 'has assembly whose exclusive load may tear, since no store follows it');
    return isSpecial || (size <= this.host.recorder.memory.wordSize && offset % size === 0 && !this.isBulk(pc));
  }

  private isBulk(pc: number): boolean {
    const { image } = this.loaded;
    return image.target.isBulk?.(image.codeAt(pc)) ?? false;
  }

  private makeAtomic(event: Access, { clobbersMemory }: AsmStatement): void {
    event.order = clobbersMemory ? orderFor(event) : 'relaxed';
    // The instructions stay as they are written, and nothing says that they try again after a failure.
    if (event.kind === 'rmw') Object.assign(event, { effective: true, compare: 'unknown' });
    anchor(this.host, event);
  }
}
