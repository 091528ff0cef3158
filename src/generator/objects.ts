import { constant, FLOAT, holdsAtomic, integer, isInteger, U64, UNSIGNED, variable } from './nodes.js';
import { pickBy, SIZES } from './policy.js';
import { chance, type World } from './scope.js';
import type { AtomicType, Initialiser, IntegerType, Member, RecordType, Type, Variable } from './tree.js';

export function integerType({ random }: World): IntegerType {
  return integer(
    random.weighted([
      [8, 2],
      [16, 2],
      [32, 5],
      [64, 2],
    ] as const),
    random.chance(0.5),
  );
}

/** Lays out the types and the global objects. */
export class Layout {
  private records = 0;

  constructor(private readonly world: World) {}

  draw(): void {
    const { world } = this;
    const { random, policy } = world;
    this.add('g', integerType(world));
    for (let count = random.between(...SIZES.objects); count > 1; count--) this.plainObject();
    if (policy.statements.vectorStores > 0) {
      const type = this.arrayOf(integerType(world), random.pick([8, 16, 16, 32]));
      for (let count = 0; count < 2; count++) this.add('g', type);
    }
    if (policy.statements.volatile > 0)
      for (let count = random.between(1, 2); count > 0; count--) this.add('v', integerType(world), { volatile: true });
    this.add('a', this.atomicOf(integerType(world)));
    for (let count = random.between(...SIZES.atomics); count > 1; count--) this.atomicObject();
    if (policy.statements.publish > 0 || policy.statements.consume > 0) {
      const to = this.record(false, random.chance(0.3));
      world.heapSlots.push({ name: 'h1', type: this.atomicOf({ kind: 'pointer', to }) });
    }
    for (let count = random.between(...SIZES.locks); count > 0; count--) {
      world.locks.push({
        name: `m${count}`,
        style: pickBy(random, policy.locks),
        internal: chance(world, 'internalObject'),
      });
    }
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
    if (kind === 'float') return void this.add('g', random.chance(0.7) ? FLOAT : { kind, bits: 64 });
    if (kind === 'scalar')
      return void this.add('g', random.chance(0.08) ? { kind: 'bool' } : type, {
        constant: chance(world, 'constantObject'),
      });
    if (kind === 'array')
      return void this.add('g', this.arrayOf(type, random.between(2, 10)), {
        constant: chance(world, 'constantObject'),
      });
    const record = kind === 'union' ? this.union() : this.record(true, true);
    this.add('g', random.chance(0.25) ? this.arrayOf(record, random.between(2, 3)) : record);
    if (!holdsAtomic(record) && world.policy.statements.copy > 0) this.add('g', record);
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
          random.chance(0.15) ? this.arrayOf(this.atomicOf(type), random.between(2, 4)) : this.atomicOf(type),
          marks,
        );
      case 'bool':
      case 'wide':
        return void this.add('a', this.atomicOf({ kind }));
      case 'float':
        return void this.add('a', { kind: 'atomic', of: { kind, bits: random.pick([32, 64]) }, style: 'standard' });
      case 'pointer':
        return void this.add('a', this.atomicOf({ kind, to: type }), { initial: this.target(type) });
      case 'record': {
        // Without padding, so that compare-and-swap compares only values.
        const half = random.pick([integer(8, false), integer(16, true), UNSIGNED, UNSIGNED, U64]);
        const second = half === UNSIGNED && random.chance(0.4) ? FLOAT : half;
        return void this.add('a', {
          kind: 'atomic',
          of: this.named([{ type: half }, { type: second }]),
          style: 'standard',
        });
      }
    }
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
    const bits = random.pick([8, 16, 32, 32, 64] as const);
    return {
      type: integer(bits, random.chance(0.4)),
      width: random.between(2, random.chance(0.7) ? Math.min(bits, 12) : bits),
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
      if (mayNest && random.chance(0.15))
        return { type: random.chance(0.5) ? this.record(false, false) : this.union() };
      return {
        type: random.chance(0.12) ? this.arrayOf(integerType(world), random.between(2, 4)) : integerType(world),
      };
    });
    return this.named(members, { packed });
  }

  /** The members have one size, so that a store to one leaves no byte of another unspecified. */
  private union(): RecordType {
    const { random } = this.world;
    if (chance(this.world, 'bitField'))
      return this.named([this.bitField()], { union: true, packed: random.chance(0.5) });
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
        return holdsAtomic(type) || random.chance(0.2)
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
        return random.chance(0.3)
          ? undefined
          : constant(random.between(1, width ? Math.min(9, 2 ** (width - 1) - 1) : random.pick([3, 9, 100])));
    }
  }
}
