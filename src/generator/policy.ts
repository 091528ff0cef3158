import type { Random } from '../support/random.js';

/** How often a seed has the feature at all, and its usual weight when it does. */
type Odds = readonly [present: number, weight: number];

/** Every probability of the generator. Each seed draws its own subset and weights from these (swarm testing). */
const ODDS = {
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

export type Policy = { [Group in keyof typeof ODDS]: Record<keyof (typeof ODDS)[Group], number> };

export function drawPolicy(random: Random): Policy {
  const draw = (group: Record<string, Odds>): Record<string, number> =>
    Object.fromEntries(
      Object.entries(group).map(([name, [present, weight]]) => [
        name,
        random.chance(present) ? (weight * random.between(50, 150)) / 100 : 0,
      ]),
    );
  return Object.fromEntries(Object.entries(ODDS).map(([name, group]) => [name, draw(group)])) as Policy;
}

/** Picks by weight among `allowed`. If this seed has switched them all off, it picks evenly. */
export function pickBy<Name extends string>(
  random: Random,
  weights: Record<Name, number>,
  allowed: readonly Name[] = Object.keys(weights) as Name[],
): Name {
  const choices = allowed.map((name) => [name, weights[name]] as const).filter(([, weight]) => weight > 0);
  return choices.length > 0 ? random.weighted(choices) : random.pick(allowed);
}
