import { Random } from '../support/random.js';
import { emptyContext, type Context } from '../trace/context.js';
import type { Placement } from '../tracer/address-space.js';
import type { Player, Upcoming } from '../tracer/other-threads.js';
import type { Recorder } from '../tracer/recorder.js';
import { interfere } from './replay.js';
import { slotFor, type Values } from './values.js';

/** A loop waits when it has read one value of an atomic this often. */
const ROUNDS = 200;
const MAX_WAKE_UPS = 20;
/** A program that sets a flag itself may wait for it this often. */
const MAX_STEPS = 400;

/**
 * A context that means the same in any compiler's reference. Its choices follow from the names of the locations, and
 * not from addresses or from how many events an operation takes. Variant 0 keeps the initial values.
 */
export class PortableContext implements Player {
  readonly context: Context = emptyContext();
  private readonly rounds = new Map<string, { value: bigint; count: number }>();
  /** By location: how often it has been changed since the program last stored to it. */
  private readonly wakeUps = new Map<string, number>();
  private loaded: string | undefined;

  constructor(
    private readonly objects: readonly Placement[],
    private readonly values: Values,
    private readonly variant: number,
    /** Left out of every name. */
    private readonly prefix: string,
  ) {}

  start({ memory }: Recorder): void {
    for (const object of this.variant === 0 ? [] : this.objects) {
      const random = this.randomFor(object.name);
      for (const slot of object.slots ?? []) {
        const current = memory.arena.read(object.offset + slot.offset, slot.size);
        const assignment = random.chance(0.5) && this.values.choose(memory, object, slot, current, random);
        if (assignment) this.context.initial.push(assignment);
      }
    }
  }

  before({ range, kind, expected }: Upcoming, recorder: Recorder): void {
    const key = range && `${range.object} ${range.offset}`;
    // A load and the compare-and-swap after it are one update for another compiler.
    const continues = expected !== undefined && this.loaded === key;
    this.loaded = kind === 'load' ? key : undefined;
    if (key && kind === 'store') this.wakeUps.delete(key);
    if (!range || !key || kind === 'store' || continues) return;
    const { memory } = recorder;
    const value = memory.read(range);
    const last = this.rounds.get(key);
    const count = last?.value === value ? last.count + 1 : 1;
    this.rounds.set(key, { value, count });
    const object = memory.named(range.object);
    const slot = slotFor(memory, range);
    const { steps } = this.context;
    const tries = this.wakeUps.get(key) ?? 0;
    if (count < ROUNDS || tries === MAX_WAKE_UPS || steps.length === MAX_STEPS || !object || !slot) return;
    this.wakeUps.set(key, tries + 1);
    const wanted = tries % 2 === 0 ? BigInt(value === 0n) : undefined;
    const write = this.values.choose(memory, object, slot, value, this.randomFor(`${key} ${steps.length}`), wanted);
    if (!write) return;
    steps.push({ at: recorder.anchors.length, writes: [write] });
    interfere(recorder, recorder.anchors.length, [write]);
  }

  after(): void {}

  isBusy(): boolean {
    return false;
  }

  private randomFor(name: string): Random {
    return new Random(`${this.variant} ${name.replaceAll(this.prefix, '')}`);
  }
}
