import { constant, element, FLOAT, holdsAtomic, integer, isInteger, UNSIGNED, variable } from './nodes.js';
import { MENUS, MIXES, pickBy, SIZES } from './policy.js';
import { chance, writes, type Role, type World } from './scope.js';
import type { AtomicType, Initialiser, IntegerType, Member, RecordType, Type, Variable } from './tree.js';

export function integerType(world: World): IntegerType {
  return integer(world.random.weighted(MIXES.integerBits), chance(world, 'signedInteger'));
}

/** The widths of the members of atomic structures whose size is no power of two, or that have padding. */
const ODD_RECORDS = [
  ...[
    [8, 8, 8],
    [8, 8, 8, 8, 8],
    [16, 16, 16],
    [32, 32, 32],
    [64, 64, 64],
  ],
  ...[
    [8, 16],
    [16, 8],
    [8, 32],
    [32, 8],
    [8, 16, 8],
    [64, 8],
    [16, 64],
  ],
] as (8 | 16 | 32 | 64)[][];

/**
 * A cursor starts in the middle of its track and moves by one. Another thread may put back any of the eight values that
 * a context remembers, so that is as far as it can get.
 */
export const TRACK = { length: 24, starts: [10, 13] } as const;

export const RING_SLOTS = 4;
const CACHE_LINE = 64;

/** Lays out the types and the global objects. */
export class Layout {
  private records = 0;

  constructor(private readonly world: World) {}

  draw(): void {
    const { world } = this;
    const { random, policy } = world;
    this.add('g', integerType(world));
    for (let count = random.between(...SIZES.objects); count > 1; count--) this.plainObject();
    if (writes(world, 'vectorStores')) {
      const type = this.arrayOf(integerType(world), random.pick(MENUS.vectorLengths));
      for (let count = 0; count < 2; count++) this.add('g', type);
    }
    if (writes(world, 'volatile'))
      for (let count = random.between(1, 2); count > 0; count--)
        this.add('v', chance(world, 'volatileFloat') ? this.float() : integerType(world), { volatile: true });
    this.add('a', this.atomicOf(integerType(world)));
    for (let count = random.between(...SIZES.atomics); count > 1; count--) this.atomicObject();
    if (writes(world, 'publish') || writes(world, 'consume')) {
      const to = this.record(false, chance(this.world, 'atomicsOnHeap'));
      world.reserved.push({ role: 'heap', name: 'h1', type: this.atomicOf({ kind: 'pointer', to }) });
    }
    for (let count = random.between(...SIZES.locks); count > 0; count--) {
      world.locks.push({
        name: `m${count}`,
        style: pickBy(random, policy.locks),
        internal: chance(world, 'internalObject'),
      });
    }
    this.reserve();
    this.reserveForThird();
  }

  /** A static object for one routine. */
  localStatic(): Variable {
    const { world } = this;
    const plain = integerType(world);
    const type = world.random.pick([plain, this.arrayOf(plain, 4), this.atomicOf(plain)]);
    return this.keep('static', 's', type, { internal: true, storage: 'local' });
  }

  /** What the statements of generator 2 need for themselves. */
  private reserve(): void {
    const { world } = this;
    const { random } = world;
    if (writes(world, 'copyAcross')) {
      const record = this.record(false, false);
      for (let count = 0; count < 2; count++) this.add('g', record);
    }
    if (writes(world, 'lend'))
      this.keep('stack', 'l', this.atomicOf({ kind: 'pointer', to: this.record(false, false) }));
    if (writes(world, 'once')) this.keep('once', 'o', integerType(world));
    if (writes(world, 'constantLoad'))
      this.keep('constant', 'c', this.atomicOf(integerType(world)), {
        constant: true,
        initial: constant(random.between(1, 9)),
      });
    if (writes(world, 'advance')) {
      const to = integerType(world);
      const track = this.keep('track', 't', this.arrayOf(to, TRACK.length));
      const initial: Initialiser = { kind: 'address', place: element(variable(track), constant(TRACK.starts[0])) };
      this.keep('cursor', 'u', { kind: 'atomic', of: { kind: 'pointer', to }, style: 'standard' }, { initial });
    }
    if (!writes(world, 'lanes')) return;
    const bytes = random.pick(MENUS.vectorBytes);
    const bits = random.pick([8, 16, 32] as const);
    for (let count = 0; count < 3; count++) {
      const vector = chance(world, 'vectorObject');
      // An ordinary array goes on past its first vector, with elements that a wide store must leave alone.
      const length = (8 * bytes) / bits + (vector ? 0 : 2);
      const added = this.add('w', { kind: 'array', of: integer(bits, false), length, vector });
      (world.lanes ??= { bytes, arrays: [] }).arrays.push(variable(added));
    }
  }

  /** What generator 3 needs besides. */
  private reserveForThird(): void {
    const { world } = this;
    const { random, policy } = world;
    // A 16-byte compare-and-swap has fixed registers, and on x86 one of them is the base pointer.
    const wantsWide = policy.chances.oddFrame ? chance(world, 'wideAtomicInFrame') : false;
    if (wantsWide || (writes(world, 'extremum') && chance(world, 'wideExtremum')))
      this.add('a', this.atomicOf({ kind: 'wide' }));
    if (writes(world, 'volatileMembers')) {
      const type = integerType(world);
      const members = Array.from({ length: random.between(2, 4) }, () => ({
        type: random.pick([type, type, integerType(world)]),
      }));
      this.keep('device', 'v', this.named(members, { volatileMembers: true, inherited: this.inherited(members) }), {
        volatile: true,
      });
    }
    if (writes(world, 'ringBuffer')) {
      const index = this.atomicOf(UNSIGNED);
      const slots = this.arrayOf(integerType(world), RING_SLOTS);
      for (const type of [index, index, UNSIGNED, slots]) this.keep('ring', 'q', type, { initial: undefined });
    }
  }

  private inherited(members: readonly Omit<Member, 'name'>[]): number | undefined {
    const { world } = this;
    const mayInherit = world.language === 'c++' && members.every(({ type }) => isInteger(type));
    return mayInherit && chance(world, 'inheritance') ? world.random.between(1, members.length - 1) : undefined;
  }

  private keep(role: Role, stem: string, type: Type, marks: Partial<Variable> = {}): Variable {
    const { reserved, globals } = this.world;
    const usual = `${stem}${reserved.length + 1}`;
    const name = globals.some((other) => other.name === usual) ? stem + usual : usual;
    const internal = chance(this.world, 'internalObject');
    reserved.push({ role, name, type, initial: this.initial(type), internal, ...marks });
    return reserved[reserved.length - 1];
  }

  private float(): Type {
    return chance(this.world, 'singlePrecision') ? FLOAT : { kind: 'float', bits: 64 };
  }

  private add(stem: string, type: Type, marks: Partial<Variable> = {}): Variable {
    const { globals } = this.world;
    const added = {
      name: `${stem}${globals.length + 1}`,
      type,
      initial: this.initial(type),
      internal: chance(this.world, 'internalObject'),
      ...marks,
    };
    globals.push(added);
    return added;
  }

  /** A pointer starts at an object of its own type. */
  private target(type: Type): Initialiser {
    return { kind: 'address', place: variable(this.add('g', type)) };
  }

  private plainObject(): void {
    const { world } = this;
    const { random } = world;
    const kind = pickBy(random, world.policy.objects);
    const type = integerType(world);
    if (kind === 'pointer') return void this.add('p', { kind, to: type }, { initial: this.target(type) });
    if (kind === 'float') return void this.add('g', this.float());
    if (kind === 'threadLocal')
      return void this.add('e', chance(world, 'atomicThreadLocal') ? this.atomicOf(type) : type, { storage: 'thread' });
    if (kind === 'scalar')
      return void this.add('g', chance(this.world, 'boolScalar') ? { kind: 'bool' } : type, {
        constant: chance(world, 'constantObject'),
      });
    if (kind === 'array')
      return void this.add('g', this.arrayOf(type, random.between(2, 10)), {
        constant: chance(world, 'constantObject'),
      });
    const record = kind === 'union' ? this.union() : this.record(true, true);
    this.add('g', chance(this.world, 'recordArray') ? this.arrayOf(record, random.between(2, 3)) : record);
    if (!holdsAtomic(record) && writes(world, 'copy')) this.add('g', record);
  }

  private atomicObject(): void {
    const { world } = this;
    const { random } = world;
    const kind = pickBy(random, world.policy.atomicTypes);
    const marks = { volatile: kind === 'integer' && world.language === 'c' && chance(world, 'volatileAtomic') };
    const type = integerType(world);
    switch (kind) {
      case 'integer':
        return void this.add(
          'a',
          chance(this.world, 'atomicArray')
            ? this.arrayOf(this.atomicOf(type), random.between(2, 4))
            : this.atomicOf(type),
          marks,
        );
      case 'bool':
      case 'wide':
        return void this.add('a', this.atomicOf({ kind }));
      case 'float':
        return void this.add('a', { kind: 'atomic', of: { kind, bits: random.pick([32, 64]) }, style: 'standard' });
      case 'pointer':
        return void this.add('a', this.atomicOf({ kind, to: type }), { initial: this.target(type) });
      case 'oddRecord': {
        const widths = random.pick(ODD_RECORDS);
        const members = widths.map((bits) => ({ type: integer(bits, false) }));
        const of = this.named(members, { padded: new Set(widths).size > 1 });
        return void this.add('a', { kind: 'atomic', of, style: 'standard' });
      }
      case 'underAligned':
        return this.underAligned();
      case 'record': {
        // Without padding, so that compare-and-swap compares only values.
        const bits = random.pick(MENUS.halfBits);
        const half = integer(bits, bits === 16);
        const second = bits === 32 && chance(this.world, 'floatHalf') ? FLOAT : half;
        return void this.add('a', {
          kind: 'atomic',
          of: this.named([{ type: half }, { type: second }]),
          style: 'standard',
        });
      }
    }
  }

  /** The structure has the alignment of its members, which is less than its size. Now and then it lies across two cache lines. */
  private underAligned(): void {
    const bits = this.world.random.pick(MENUS.halfBits);
    const half = integer(bits, false);
    const type: Type = { kind: 'atomic', of: this.named([{ type: half }, { type: half }]), style: 'builtin' };
    const before = this.arrayOf(half, (8 * CACHE_LINE) / bits - 1);
    this.add('a', chance(this.world, 'acrossLines') ? this.named([{ type: before }, { type }]) : type, {
      aligned: CACHE_LINE,
    });
  }

  private atomicOf(of: Type): AtomicType {
    return { kind: 'atomic', of, style: chance(this.world, 'builtinAtomic') ? 'builtin' : 'standard' };
  }

  private arrayOf(of: Type, length: number): Type {
    return { kind: 'array', of, length };
  }

  private named(members: Omit<Member, 'name'>[], marks: Partial<RecordType> = {}): RecordType {
    return {
      kind: 'record',
      name: `S${++this.records}`,
      members: members.map((one, i) => ({ name: `f${i + 1}`, ...one })),
      ...marks,
    };
  }

  private bitField(): Omit<Member, 'name'> {
    const { random } = this.world;
    const bits = random.pick(MENUS.bitFieldBits);
    return {
      type: integer(bits, chance(this.world, 'signedBitField')),
      width: random.between(2, chance(this.world, 'narrowBitField') ? Math.min(bits, 12) : bits),
    };
  }

  private record(mayNest: boolean, mayHoldAtomics: boolean): RecordType {
    const { world } = this;
    const { random } = world;
    const packed = chance(world, 'packed');
    const members = Array.from({ length: random.between(2, 6) }, (): Omit<Member, 'name'> => {
      if (chance(world, 'bitField')) return this.bitField();
      if (mayHoldAtomics && !packed && chance(world, 'atomicMember'))
        return { type: this.atomicOf(integer(random.pick([8, 16, 32]), false)) };
      if (mayNest && chance(this.world, 'nestedMember'))
        return { type: chance(this.world, 'nestedRecord') ? this.record(false, false) : this.union() };
      return {
        type: chance(this.world, 'arrayMember')
          ? this.arrayOf(integerType(world), random.between(2, 4))
          : integerType(world),
      };
    });
    return this.named(members, { packed, inherited: packed ? undefined : this.inherited(members) });
  }

  /** The members have one size, so that a store to one leaves no byte of another unspecified. */
  private union(): RecordType {
    const { random } = this.world;
    if (chance(this.world, 'bitField'))
      return this.named([this.bitField()], { union: true, packed: chance(this.world, 'packedUnion') });
    const bits = random.pick([32, 64] as const);
    const part = random.pick([8, 16] as const);
    return this.named([{ type: integer(bits, false) }, { type: this.arrayOf(integer(part, false), bits / part) }], {
      union: true,
    });
  }

  private initial(type: Type, width?: number): Initialiser | undefined {
    const { random } = this.world;
    const part = (of: Type, bits?: number): Initialiser => this.initial(of, bits) ?? constant(0);
    switch (type.kind) {
      case 'atomic':
        return type.of.kind === 'record' ? undefined : this.initial(type.of);
      case 'array':
        return holdsAtomic(type) || chance(this.world, 'zeroArray')
          ? undefined
          : Array.from(
              { length: Math.min(type.length, 8) },
              () => this.initial(type.of) ?? (isInteger(type.of) ? constant(0) : []),
            );
      case 'record':
        return holdsAtomic(type) || type.members.some((one) => !isInteger(one.type))
          ? undefined
          : type.members.slice(0, type.union ? 1 : undefined).map((one) => part(one.type, one.width));
      case 'float':
        return { kind: 'real', value: random.between(-8, 8) / 4 };
      case 'pointer':
        return undefined;
      case 'bool':
        return constant(random.between(0, 1));
      case 'integer':
      case 'wide':
        return chance(this.world, 'zeroInteger')
          ? undefined
          : constant(random.between(1, width ? Math.min(9, 2 ** (width - 1) - 1) : random.pick([3, 9, 100])));
    }
  }
}
