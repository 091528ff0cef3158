import type { Random } from '../support/random.js';

/** How often a seed has the feature at all, and its usual weight when it does. */
export type Odds = readonly [present: number, weight: number];

/* Every probability of the generator. A released version's numbers never change, since its texts must not. */

export const GENERATORS = [1, 2, 3] as const;
export type GeneratorVersion = (typeof GENERATORS)[number];
export const NEWEST_GENERATOR: GeneratorVersion = 3;

/** Each seed draws its own subset and weights from these (swarm testing). */
const FIRST = {
  statements: {
    assign: [1, 6],
    copy: [0.4, 1],
    branch: [0.9, 3],
    switch: [0.2, 1],
    loop: [1, 2.5],
    return: [0.4, 0.5],
    call: [0.7, 2],
    volatile: [0.3, 1.5],
    point: [0.4, 0.7],
    atomic: [0.95, 6],
    retry: [0.35, 0.8],
    fence: [0.65, 1.5],
    critical: [0.65, 2],
    publish: [0.2, 1.2],
    consume: [0.2, 0.7],
    // Shapes that invite one optimisation each. Their parts are drawn like everything else.
    loopStoreMotion: [0.55, 1.5],
    ifConversion: [0.5, 1.5],
    vectorStores: [0.4, 1.2],
    storeMerging: [0.5, 1.5],
    acrossSynchronisation: [0.7, 2.5],
    loadSpeculation: [0.45, 1.2],
    hoisting: [0.45, 1.2],
    modRef: [0.55, 2],
    // Protocols built from atomics.
    seqlock: [0.2, 1],
    referenceCount: [0.2, 1],
    messagePassing: [0.35, 1],
  },
  operations: { load: [0.9, 3], store: [0.9, 3], exchange: [0.6, 1.5], update: [0.8, 3], compare: [0.6, 2] },
  orders: {
    relaxed: [0.8, 2],
    consume: [0.15, 0.5],
    acquire: [0.85, 2],
    release: [0.85, 2],
    acq_rel: [0.6, 1],
    seq_cst: [0.75, 2],
  },
  spellings: { explicit: [1, 5], implicit: [0.4, 1], operator: [0.4, 1], builtin: [1, 4], sync: [0.5, 2] },
  atomicTypes: {
    integer: [1, 6],
    bool: [0.25, 1],
    float: [0.2, 1.5],
    pointer: [0.2, 1],
    record: [0.2, 1.5],
    wide: [0.15, 1.5],
  },
  objects: {
    scalar: [1, 5],
    float: [0.3, 1],
    array: [0.85, 2.5],
    record: [0.7, 2],
    union: [0.3, 1],
    pointer: [0.4, 1],
  },
  locks: { pthread: [0.7, 2], threads: [0.4, 1], exchange: [0.6, 2], compare: [0.4, 1], flag: [0.25, 1] },
  /** Here the second number is itself a probability. */
  chances: {
    internalObject: [0.4, 0.35],
    internalRoutine: [0.7, 0.5],
    constantObject: [0.3, 0.12],
    builtinAtomic: [0.5, 0.4],
    volatileAtomic: [0.1, 0.3],
    atomicMember: [0.25, 0.25],
    bitField: [0.55, 0.4],
    packed: [0.2, 0.4],
    noinline: [0.85, 0.6],
    indirectCall: [0.35, 0.35],
    restrict: [0.3, 0.4],
    detour: [0.6, 0.6],
    unusedResult: [0.8, 0.4],
    unchangingUpdate: [0.12, 0.25],
    sharedExpected: [0.45, 0.5],
    assembledValue: [0.4, 0.35],
    hotLocation: [1, 0.45],
    variableBound: [0.7, 0.4],
  },
} as const satisfies Record<string, Record<string, Odds>>;

/** What generator 2 adds. */
const SECOND = {
  statements: {
    operator: [0.45, 2],
    realOperand: [0.05, 0.8],
    extremum: [0.25, 1.5],
    advance: [0.12, 1],
    constantLoad: [0.12, 0.8],
    once: [0.35, 2],
    barrier: [0.35, 1.2],
    lanes: [0.25, 1.5],
    lend: [0.1, 1],
    condition: [0.2, 1],
    twinBranches: [0.5, 1.8],
    twinCalls: [0.3, 1.5],
    wait: [0.85, 2],
    testedUpdate: [0.3, 1.5],
    copyAcross: [0.25, 1.5],
  },
  spellings: { ref: [0.7, 3] },
  atomicTypes: { oddRecord: [0.25, 2] },
  objects: { threadLocal: [0.2, 1.2] },
  locks: { readWrite: [0.35, 1.5] },
  chances: {
    volatileFloat: [0.5, 0.5],
    localStatic: [0.3, 0.5],
    synchronisedLane: [0.5, 0.3],
    tryLock: [0.35, 0.35],
    optimizeAttribute: [0.2, 0.35],
    targetAttribute: [0.15, 0.4],
  },
} as const satisfies Record<string, Record<string, Odds>>;

/** What generator 3 adds. */
const THIRD = {
  statements: { volatileMembers: [0.3, 1.5], ringBuffer: [0.15, 1] },
  spellings: { generic: [0.5, 3] },
  atomicTypes: { underAligned: [0.15, 1.5] },
  chances: {
    inheritance: [0.5, 0.5],
    template: [0.4, 0.4],
    oddFrame: [0.2, 0.5],
    wideAtomicInFrame: [1, 0.6],
    wideExtremum: [0.4, 0.6],
    coroutine: [0.04, 1],
  },
} as const satisfies Record<string, Record<string, Odds>>;

/** The probabilities that are the same for all seeds. */
const FIXED = {
  // Routines and locals
  numberParameter: 0.4,
  synchronisingHelper: 0.5,
  returnsValue: 0.4,
  reusedLocal: 0.6,
  reusedInteger: 0.7,
  // Types and objects
  signedInteger: 0.5,
  atomicsOnHeap: 0.3,
  singlePrecision: 0.7,
  boolScalar: 0.08,
  recordArray: 0.25,
  atomicArray: 0.15,
  floatHalf: 0.4,
  signedBitField: 0.4,
  narrowBitField: 0.7,
  nestedMember: 0.15,
  nestedRecord: 0.5,
  arrayMember: 0.12,
  packedUnion: 0.5,
  zeroArray: 0.2,
  zeroInteger: 0.3,
  // Places and expressions
  counterIndex: 0.6,
  localIndex: 0.2,
  ownObject: 0.6,
  smallConstant: 0.8,
  constantOperand: 0.4,
  comparedWithConstant: 0.8,
  bareCondition: 0.7,
  localTerm: 0.3,
  singleTerm: 0.3,
  realTerm: 0.6,
  floatBits: 0.4,
  // Atomic operations
  bitOperand: 0.5,
  returnsNew: 0.3,
  weakCompare: 0.35,
  unusedLoad: 0.08,
  weakRetry: 0.7,
  usedInteger: 0.5,
  usedValue: 0.9,
  // Other statements
  elseBranch: 0.4,
  floatAssignment: 0.15,
  sharedTarget: 0.8,
  compoundAssignment: 0.4,
  volatileStore: 0.5,
  copyFromObject: 0.8,
  libraryCopy: 0.3,
  publishByExchange: 0.5,
  calloc: 0.3,
  // Protocols
  orderedRelease: 0.6,
  orderedAcquire: 0.6,
  seqlockWriter: 0.5,
  onlySend: 0.3,
  sendFirst: 0.5,
  // Shapes that invite an optimisation
  touchByRead: 0.35,
  touchByConstant: 0.3,
  conditionalUpdate: 0.7,
  storeInBothArms: 0.3,
  conditionOnTarget: 0.5,
  storeSource: 0.5,
  conditionalLane: 0.8,
  storedNeighbour: 0.75,
  constantNeighbour: 0.8,
  hoistedAccess: 0.7,
  hoistedFirst: 0.5,
  synchronisingArm: 0.7,
  calledSection: 0.5,
  loopedSection: 0.35,
  synchronisedLoop: 0.4,
  filledLoop: 0.2,
  earlierTouch: 0.5,
  earlierSynchronisation: 0.5,
  synchronisedNeighbours: 0.25,
  secondSynchronisation: 0.7,
  // Generator 2
  readLock: 0.5,
  stepOperator: 0.4,
  fencedWait: 0.3,
  ownOnceObject: 0.6,
  vectorObject: 0.6,
  atomicThreadLocal: 0.3,
  sharedTwinCode: 0.5,
  twinFences: 0.2,
  branchedCalls: 0.5,
  bitTest: 0.5,
  variableBit: 0.4,
  testOfOperand: 0.2,
  branchOnTest: 0.5,
  overwrittenCopy: 0.25,
  lentAcrossWait: 0.6,
  // Generator 3
  ringProducer: 0.5,
  acrossLines: 0.1,
} as const;

/** Weights that are the same for all seeds. */
export const MIXES = {
  integerBits: [
    [8, 2],
    [16, 2],
    [32, 5],
    [64, 2],
  ],
  leaves: { shared: 5, constant: 2, local: 3, counter: 1 },
  expressions: [
    ['binary', 10],
    ['condition', 1],
    ['choice', 1.5],
    ['unary', 1],
    ['cast', 1],
  ],
  conditions: { compare: 6, itself: 2, bit: 1.5, both: 1 },
  /** Those of statements are factors on the seed's own weights. */
  synchronisation: { atomic: 4, call: 3, fence: 1, critical: 0.5, wait: 1, barrier: 0.5 },
} as const;

/** Lists to pick from evenly, in which a repeated item is likelier. */
export const MENUS = {
  vectorLengths: [8, 16, 16, 32],
  bitFieldBits: [8, 16, 32, 32, 64],
  /** Of each member of an atomic pair. */
  halfBits: [8, 16, 32, 32, 64],
  operators: ['+', '+', '+', '-', '-', '^', '&', '|', '*', '<<', '>>', '/', '%'],
  relations: ['==', '!=', '!=', '<', '>', '<=', '>='],
  compoundOperators: ['+', '+', '-', '^', '|', '&'],
  updates: ['add', 'add', 'sub', 'and', 'or', 'xor'],
  laneOperators: [undefined, undefined, '+'],
  lanesLeftOut: [0, 0, 0, 1, 3],
  vectorBytes: [8, 16, 16, 16, 32],
  barriers: ['signal', 'signal', 'compiler', 'compiler', 'processor'],
  frames: ['alloca', 'aligned'],
  conditionActions: ['wait', 'wait', 'wait', 'signal', 'broadcast'],
} as const;

export const SIZES = {
  /** The events that a run of the program should make, by the generator's estimate. */
  events: [160, 340],
  statements: [26, 44],
  objects: [5, 9],
  atomics: [2, 4],
  locks: [1, 2],
  helpers: [1, 4],
  depth: 3,
} as const;

type Group = keyof typeof FIRST;
type AddedIn<Table, G> = G extends keyof Table ? keyof Table[G] : never;
type NamesIn<G extends Group> = keyof (typeof FIRST)[G] | AddedIn<typeof SECOND, G> | AddedIn<typeof THIRD, G>;
export type Chance = NamesIn<'chances'> | keyof typeof FIXED;

/** A seed's weights. A feature that its version lacks is absent, and one that it has switched off is 0. */
export type Policy = { [G in Group]: Partial<Record<G extends 'chances' ? Chance : NamesIn<G>, number>> };

/** By group and feature. */
export type Swarm = Record<string, Record<string, Odds>>;

export function swarmOf(version: GeneratorVersion): Swarm {
  const second: Swarm = version >= 2 ? SECOND : {};
  const third: Swarm = version >= 3 ? THIRD : {};
  return Object.fromEntries(
    Object.entries(FIRST).map(([name, group]) => [name, { ...group, ...second[name], ...third[name] }]),
  );
}

/** How much likelier a favoured feature is than usual. */
const FAVOUR = 8;

/** Every seed has the features that are named as `group.feature`, and has them often. */
export function favouring(swarm: Swarm, names: readonly string[] = []): Swarm {
  const favour = (group: string, name: string, [present, weight]: Odds): Odds =>
    names.includes(`${group}.${name}`)
      ? [1, group === 'chances' ? Math.max(weight, 0.8) : FAVOUR * weight]
      : [present, weight];
  return Object.fromEntries(
    Object.entries(swarm).map(([group, features]) => [
      group,
      Object.fromEntries(Object.entries(features).map(([name, odds]) => [name, favour(group, name, odds)])),
    ]),
  );
}

export function drawPolicy(random: Random, swarm: Swarm): Policy {
  const draw = (group: Record<string, Odds>): Record<string, number> =>
    Object.fromEntries(
      Object.entries(group).map(([name, [present, weight]]) => [
        name,
        random.chance(present) ? (weight * random.between(50, 150)) / 100 : 0,
      ]),
    );
  const policy = Object.fromEntries(Object.entries(swarm).map(([name, group]) => [name, draw(group)])) as Policy;
  return { ...policy, chances: { ...policy.chances, ...FIXED } };
}

/** Picks by weight among `allowed`. If this seed has switched them all off, it picks evenly. */
export function pickBy<Name extends string>(
  random: Random,
  weights: Partial<Record<Name, number>>,
  allowed: readonly Name[] = Object.keys(weights) as Name[],
): Name {
  const known = allowed.filter((name) => name in weights);
  const choices = known.map((name) => [name, weights[name] ?? 0] as const).filter(([, weight]) => weight > 0);
  return choices.length > 0 ? random.weighted(choices) : random.pick(known);
}
