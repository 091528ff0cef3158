// What a mutation of C and one of IR have in common.

import type { Random } from '../support/random.js';
import type { Order } from '../trace/order.js';

export interface Mutation {
  text: string;
  /** In words, as in `an acquire before line 12`. */
  change: string;
}

/** What may be put between two accesses, with its weight. A `handoff` is a release and then an acquire. */
export const INSERTIONS = { acquire: 3, release: 3, handoff: 3, update: 2, fence: 2, lock: 1, call: 2 } as const;
export type Insertion = keyof typeof INSERTIONS;

/** What may be made of one access. */
export type Strength = Order | 'volatile';

/** How often a mutation changes an access, where it could also put something before it. */
export const CHANGES_ACCESS = 0.4;

export const drawInsertion = (random: Random): Insertion =>
  random.weighted(Object.entries(INSERTIONS) as [Insertion, number][]);

export function drawStrength(random: Random, access: 'load' | 'store'): Strength {
  return random.pick<Strength>([
    'volatile',
    'volatile',
    'relaxed',
    access === 'load' ? 'acquire' : 'release',
    'seq_cst',
  ]);
}

export const drawOrder = (random: Random): Order => random.pick<Order>(['acquire', 'release', 'acq_rel', 'seq_cst']);

export const insertionText = (insertion: Insertion, line: number): string =>
  `${/^[au]/.test(insertion) ? 'an' : 'a'} ${insertion} before line ${line}`;

export const strengthText = (access: 'load' | 'store', strength: Strength, line: number): string =>
  `the ${access} on line ${line} made ${strength}`;
