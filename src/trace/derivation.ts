import type { Range } from './events.js';

export const RULE_SETS = ['c11', 'rc11', 'strict'] as const;
export type Rules = (typeof RULE_SETS)[number];

export const DERIVATION_RULES = [
  'matched',
  'reordered',
  'merged',
  'split',
  'introduced',
  'RaR',
  'RaW',
  'IR',
  'OW',
  'WaW',
  'WaR',
  'RbU',
] as const;
export type DerivationRule = (typeof DERIVATION_RULES)[number];

/** One use of a rule. It names events by their indices: of the reference, of the subject, or one of each. */
export interface Rewrite {
  rule: DerivationRule;
  reference?: number;
  subject?: number;
  /** In a cell: whether it is about the event's write. A store to part of a location reads and writes the rest. */
  write?: boolean;
}

/** How the reference becomes the subject. The matcher writes it, and the verifier replays it. */
export interface Derivation {
  /** For the atomics, locks and calls. */
  synchronising: Rewrite[];
  /** For the plain accesses, by runs of bytes that every access takes or leaves together. */
  cells: (Range & { rewrites: Rewrite[] })[];
}
