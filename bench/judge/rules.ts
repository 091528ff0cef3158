// The matcher's rules for C11, against what a search in the models finds.
import { matchTraces } from '../../src/judge/match-traces.js';
import { maySwap } from '../../src/matcher/reorder-table.js';
import { Random } from '../../src/support/random.js';
import type { Order } from '../../src/trace/order.js';
import { parseTrace } from '../../src/trace/parse.js';
import {
  counterexample,
  FOREIGN,
  show,
  WIDEST,
  type Action,
  type Actions,
  type Bound,
  type JudgedRules,
} from './contexts.js';

const ORDERS: Record<Action['kind'], readonly (Order | undefined)[]> = {
  load: [undefined, 'relaxed', 'acquire', 'seq_cst'],
  store: [undefined, 'relaxed', 'release', 'seq_cst'],
  rmw: ['relaxed', 'acquire', 'release', 'acq_rel', 'seq_cst'],
  fence: ['acquire', 'release'],
};

export interface Cell {
  name: string;
  /** By the matcher. */
  allowed: boolean;
  /** Whether the search found a context with a new outcome. */
  refuted: boolean;
}

function traceOf(actions: Actions): string {
  return `init x 4 0\ninit y 4 0\ninit z 4 0\n${show(actions)}\n`;
}

/** An introduced load is a race in C, and the matcher says so in a note, so that does not count as plainly valid. */
function isValid(reference: Actions, subject: Actions, rules: JudgedRules): boolean {
  const { verdict, notes } = matchTraces([traceOf(reference), traceOf(subject)], ['reference', 'subject'], rules);
  return verdict === 'valid' && !notes.some(({ kind }) => kind === 'introduced-load');
}

const nameOf = (actions: Actions): string => actions.map(({ kind, order }) => `${kind} ${order ?? 'plain'}`).join('; ');

function actionsOn(location: string): Action[] {
  return (['load', 'store', 'rmw', 'fence'] as const).flatMap((kind) =>
    ORDERS[kind].map((order) => ({
      kind,
      order,
      ...(kind !== 'fence' && { location }),
      ...((kind === 'store' || kind === 'rmw') && { written: 1 }),
    })),
  );
}

/** Table 4.1 of the thesis. A cell that the matcher forbids is searched to the widest bound, and the others to `bound`. */
export function reorderings(rules: JudgedRules, bound: Bound): Cell[] {
  const withValue = (action: Action): Action =>
    action.kind === 'load' || action.kind === 'rmw' ? { ...action, read: 0 } : action;
  return actionsOn('x').flatMap((a) =>
    actionsOn('y').flatMap((b) => {
      if (a.kind === 'fence' && b.kind === 'fence' && a.order === b.order) return [];
      const [first, second] = parseTrace(traceOf([a, b].map(withValue)), 'cell').events;
      const allowed = maySwap(first, second, rules);
      return {
        name: nameOf([a, b]),
        allowed,
        refuted: counterexample([a, b], [b, a], rules, allowed ? bound : WIDEST) !== undefined,
      };
    }),
  );
}

/** Section 4.2.4: two adjacent accesses to one location become one. */
export function eliminations(rules: JudgedRules, bound: Bound): Cell[] {
  const accesses = (kind: 'load' | 'store' | 'rmw', value: number): Action[] =>
    ORDERS[kind].map((order) => ({
      kind,
      order,
      location: 'x',
      ...(kind === 'rmw' && { written: 1 }),
      [kind === 'store' ? 'written' : 'read']: value,
    }));
  const kinds = [
    {
      rule: 'RaR',
      pairs: ['load', 'load'],
      values: [
        [0, 0],
        [FOREIGN, FOREIGN],
      ],
      kept: 0,
    },
    { rule: 'RaW', pairs: ['store', 'load'], values: [[1, 1]], kept: 0 },
    { rule: 'OW', pairs: ['store', 'store'], values: [[1, 2]], kept: 1 },
    {
      rule: 'RbU',
      pairs: ['load', 'rmw'],
      values: [
        [0, 0],
        [FOREIGN, FOREIGN],
      ],
      kept: 1,
    },
    {
      rule: 'WaR',
      pairs: ['load', 'store'],
      values: [
        [0, 0],
        [FOREIGN, FOREIGN],
      ],
      kept: 0,
    },
  ] as const;
  return kinds.flatMap(({ rule, pairs: [first, second], values, kept }) =>
    ORDERS[first].flatMap((_, i) =>
      ORDERS[second].flatMap((__, j) => {
        const cases = values.map(([a, b]) => [accesses(first, a)[i], accesses(second, b)[j]]);
        // An object is atomic or it is not.
        if ((cases[0][0].order === undefined) !== (cases[0][1].order === undefined)) return [];
        const allowed = isValid(cases[0], [cases[0][kept]], rules);
        const refuted = cases.some((pair) => counterexample(pair, [pair[kept]], rules, allowed ? bound : WIDEST));
        return { name: `${rule}: ${nameOf(cases[0])}`, allowed, refuted };
      }),
    ),
  );
}

/** A trace over the plain `z` and the atomic `x` and `y`. An atomic read may see another thread's value. */
function randomTrace(random: Random): Action[] {
  const memory: Record<string, number> = { x: 0, y: 0, z: 0 };
  let synchronised = false;
  return Array.from({ length: random.between(3, 5) }, (): Action => {
    const location = random.pick(['x', 'x', 'y', 'z', 'z']);
    const kind = random.pick(
      location === 'z' ? (['load', 'store'] as const) : (['load', 'load', 'store', 'store', 'rmw', 'fence'] as const),
    );
    if (kind === 'fence') return { kind, order: random.pick(['acquire', 'release', 'acq_rel', 'seq_cst'] as const) };
    const order = location === 'z' ? undefined : random.pick(['relaxed', ...ORDERS[kind].filter(Boolean)] as const);
    if (kind !== 'store' && (order || synchronised) && random.between(0, 2) === 0) memory[location] = FOREIGN;
    synchronised ||= order !== undefined && kind !== 'store';
    const read = kind === 'store' ? undefined : memory[location];
    if (kind !== 'load') memory[location] = random.pick([memory[location], 1, 2]);
    return { kind, location, order, read, written: kind === 'load' ? undefined : memory[location] };
  });
}

/** Drops an action, swaps two, or weakens one. */
function mutated(actions: Actions, random: Random): Action[] {
  const result = [...actions];
  const at = random.between(0, result.length - 1);
  const change = random.pick(['drop', 'drop', 'swap', 'swap', 'weaken']);
  if (change === 'drop') result.splice(at, 1);
  else if (change === 'swap') result.splice(Math.max(0, at - 1), 0, ...result.splice(at, 1));
  else if (result[at].order) result[at] = { ...result[at], order: result[at].kind === 'fence' ? 'acquire' : 'relaxed' };
  return result;
}

/** Whatever the matcher calls valid among random changes to random traces must add no outcome. */
export function validChanges(rules: JudgedRules, seeds: number, bound: Bound): { valid: number; unsound: string[] } {
  const result = { valid: 0, unsound: [] as string[] };
  for (let seed = 1; seed <= seeds; seed++) {
    const random = new Random(`trace ${seed}`);
    const reference = randomTrace(random);
    const once = mutated(reference, random);
    const subject = random.between(0, 1) ? once : mutated(once, random);
    if (show(subject) === show(reference) || !isValid(reference, subject, rules)) continue;
    result.valid++;
    const context = counterexample(reference, subject, rules, bound);
    const parts = context ? [reference, subject, context.before, context.after, ...context.others] : [];
    if (context)
      result.unsound.push(`seed ${seed}: ${parts.map((part) => show(part).replaceAll('\n', '; ')).join(' | ')}`);
  }
  return result;
}
