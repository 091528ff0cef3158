// What a check has run and compared: the operations of the source, and the subject's atomic and barrier instructions.
import { mnemonicsOf } from '../compiler/disassemble.js';
import type { Observation } from '../context/observation.js';
import type { Instruction } from '../targets/instruction.js';
import { isAccess, type Access, type Event } from '../trace/events.js';
import type { Order } from '../trace/order.js';
import type { LoadedImage } from '../tracer/loaded-image.js';

/** Plain data. An operation is named as in `load 4 acquire`, and an instruction by its mnemonic. */
export interface Reached {
  operations: string[];
  instructions: string[];
}

export const WIDTHS = [1, 2, 4, 8, 16] as const;
const UPDATE_ORDERS: readonly Order[] = ['relaxed', 'acquire', 'release', 'acq_rel', 'seq_cst'];
const LOAD_ORDERS: readonly Order[] = ['relaxed', 'acquire', 'seq_cst'];

/** The operations that have a width, each with the orders that it takes. */
export const ACCESS_ORDERS: Readonly<Record<string, readonly (Order | 'volatile')[]>> = {
  load: [...LOAD_ORDERS, 'volatile'],
  store: ['relaxed', 'release', 'seq_cst', 'volatile'],
  exchange: UPDATE_ORDERS,
  update: UPDATE_ORDERS,
  'compare-and-swap': UPDATE_ORDERS,
  'failed-compare': LOAD_ORDERS,
};

export const OTHER_OPERATIONS = [...UPDATE_ORDERS.slice(1).map((order) => `fence ${order}`), 'lock', 'unlock'];

export const ALL_OPERATIONS: readonly string[] = [
  ...Object.entries(ACCESS_ORDERS).flatMap(([kind, orders]) =>
    WIDTHS.flatMap((width) => orders.map((order) => `${kind} ${width} ${order}`)),
  ),
  ...OTHER_OPERATIONS,
];

function kindOf({ kind, compare, exchange }: Access): string {
  if (compare) return kind === 'rmw' ? 'compare-and-swap' : 'failed-compare';
  return kind !== 'rmw' ? kind : exchange ? 'exchange' : 'update';
}

/** Compilers make an acquire of every consume. */
const orderName = (order: Order): Order => (order === 'consume' ? 'acquire' : order);

function operationOf(event: Event): string | undefined {
  if (isAccess(event)) {
    const order = event.order ? orderName(event.order) : event.volatile && 'volatile';
    return order ? `${kindOf(event)} ${event.size} ${order}` : undefined;
  }
  if (event.kind === 'fence') return event.clobber ? undefined : `fence ${orderName(event.order)}`;
  return event.kind === 'lock' || event.kind === 'unlock' ? event.kind : undefined;
}

/** How far a load-exclusive may lie before its store, in bytes. The two make one event. */
const LONGEST_LOOP = 64;

const disassembled = new WeakMap<LoadedImage, Map<number, string>>();

/** Our own decoders leave out widths and suffixes, so their names serve only where there is no disassembler. */
function mnemonicAt(subject: LoadedImage, pc: number, { text }: Instruction): string {
  const { image } = subject;
  if (image.target.disassemble) return text;
  const mnemonics = disassembled.get(subject) ?? mnemonicsOf(image);
  disassembled.set(subject, mnemonics);
  return mnemonics.get(pc) ?? text.split(' ')[0];
}

/** Gathers that from the pairs of runs of one entry. */
export class Reach {
  private readonly operations = new Set<string>();
  private readonly addresses = new Set<number>();

  constructor(private readonly subject: LoadedImage) {}

  add({ reference, subject, outcome }: Observation): void {
    if (outcome.kind === 'undecided') return;
    for (const event of reference.events) {
      const name = operationOf(event);
      if (name) this.operations.add(name);
    }
    for (const event of subject.events)
      if (event.kind === 'barrier' || (isAccess(event) && event.hardware)) this.addresses.add(event.pc ?? 0);
  }

  result(): Reached {
    const { subject, addresses } = this;
    const instructions = new Set<string>();
    for (const pc of addresses) {
      const instruction = subject.instructions.get(pc);
      if (!instruction || instruction.kind === 'host-only') continue;
      instructions.add(mnemonicAt(subject, pc, instruction));
      if (instruction.kind === 'store-exclusive') addresses.add(this.loadBefore(pc));
    }
    return { operations: [...this.operations], instructions: [...instructions] };
  }

  /** The address of the nearest load-exclusive before a store, or the store's own if there is none. */
  private loadBefore(store: number): number {
    for (let pc = store; pc > store - LONGEST_LOOP; pc--)
      if (this.subject.instructions.get(pc)?.kind === 'load-exclusive') return pc;
    return store;
  }
}

export function joinReached(all: readonly (Reached | undefined)[]): Reached | undefined {
  const union = (field: keyof Reached): string[] => [...new Set(all.flatMap((one) => one?.[field] ?? []))];
  return all.some(Boolean) ? { operations: union('operations'), instructions: union('instructions') } : undefined;
}
