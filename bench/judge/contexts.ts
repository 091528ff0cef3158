// Judges a change to one thread by running it beside small contexts in a model of C.
import { explore } from '../../src/model/explore.js';
import { modelFor } from '../../src/model/models/index.js';
import { binary, Code, constant, Locations, type Program } from '../../src/model/program.js';
import type { Order } from '../../src/trace/order.js';

/** The model that each set of rules answers to. Table 4.1 is for monotone models, and `c11` takes its first variant. */
export const MODEL_FOR = { c11: 'c11+naive+scnew', rc11: 'rc11' } as const;
export type JudgedRules = keyof typeof MODEL_FOR;

export interface Action {
  kind: 'load' | 'store' | 'rmw' | 'fence';
  order?: Order;
  location?: string;
  written?: number;
  /** The value that the thread waits for. Without it, any value is read, and is part of the outcome. */
  read?: number;
}
export type Actions = readonly Action[];

/** What the thread does before and after the changed part, and the other threads. */
export interface Context {
  before: Actions;
  after: Actions;
  others: readonly Actions[];
}

export const show = (actions: Actions): string =>
  actions
    .map(({ kind, location, read, written, order }) =>
      [kind, location, location && 4, read, written, order].filter((part) => part !== undefined).join(' '),
    )
    .join('\n');

function programOf(threads: readonly Actions[], names: readonly string[], waits: boolean): Program {
  const locations = new Locations();
  for (const name of names) locations.index(name);
  const codes = threads.map((actions) => {
    const code = new Code();
    for (const { kind, order, location = '', written = 0, read } of actions) {
      if (kind === 'fence') {
        code.emit({ op: 'fence', order: order ?? 'relaxed' });
        continue;
      }
      const access = { address: constant(locations.address(location)), order };
      const value = constant(written);
      const target = kind === 'store' || read !== undefined ? code.temporary() : code.register(location);
      if (kind === 'store') code.emit({ op: 'store', ...access, value });
      else code.emit(kind === 'load' ? { op: 'load', ...access, target } : { op: 'update', ...access, target, value });
      if (waits && read !== undefined) code.emit({ op: 'assume', condition: binary(target, '==', constant(read)) });
    }
    return code;
  });
  return { threads: codes, locations };
}

/** Each outcome, and whether an execution with it has a race. */
function outcomesOf(program: Program, rules: JudgedRules): Map<string, boolean> {
  const outcomes = new Map<string, boolean>();
  const observed = program.threads.map(({ registers }) =>
    program.locations.names.flatMap((name) => registers.get(name) ?? []),
  );
  // Every value written is a constant, so no cycle can make one up.
  const model = { ...modelFor('c', MODEL_FOR[rules]), causalityCycles: false };
  explore(program, model, ({ execution: { histories, events }, registers, judgement }) => {
    const read = observed.map((list, thread) => list.map(({ index }) => registers[thread][index]));
    const final = histories.map((history) => events[history.at(-1) ?? -1]?.written ?? 0);
    const outcome = `${read.join('|')} ${final.join()}`;
    outcomes.set(outcome, outcomes.get(outcome) === true || judgement.race() !== undefined);
  });
  return outcomes;
}

/** Whether the change brings a race to an outcome that had none, or a new outcome to a race-free program. */
export function addsOutcome(reference: Actions, subject: Actions, context: Context, rules: JudgedRules): boolean {
  const threads = (part: Actions): Actions[] => [[...context.before, ...part, ...context.after], ...context.others];
  const names = locationsOf([...threads(reference).flat(), ...subject]);
  const outcomes = (part: Actions, waits: boolean): Map<string, boolean> =>
    outcomesOf(programOf(threads(part), names, waits), rules);
  const old = outcomes(reference, true);
  const changed = [...outcomes(subject, true)];
  if (changed.some(([outcome, racy]) => racy && old.get(outcome) === false)) return true;
  return changed.some(([outcome]) => !old.has(outcome)) && ![...outcomes(reference, false).values()].includes(true);
}

const locationsOf = (actions: Actions): string[] => [...new Set(actions.flatMap(({ location }) => location ?? []))];

/** The value that other threads write. */
export const FOREIGN = 9;

function accessesTo(location: string, strong: boolean): Action[] {
  return [
    { kind: 'load', location, order: strong ? 'seq_cst' : 'acquire' },
    { kind: 'store', location, written: FOREIGN, order: strong ? 'seq_cst' : 'release' },
    { kind: 'rmw', location, written: FOREIGN, order: strong ? 'seq_cst' : 'acq_rel' },
  ];
}

export interface Bound {
  /** Whether the thread may do one of `BEFORE` ahead of the change, and one of `AFTER` behind it. */
  frames: boolean;
  /** Other threads, of up to two accesses each. */
  threads: 1 | 2;
}
export const WIDEST: Bound = { frames: true, threads: 2 };

const RELEASE_FENCE: Action = { kind: 'fence', order: 'release' };
const BEFORE: readonly Actions[] = [
  [],
  [{ kind: 'load', location: 'before', order: 'relaxed' }],
  [{ kind: 'store', location: 'before', written: 1, order: 'seq_cst' }],
  [{ kind: 'store', location: 'before', written: 1, order: 'relaxed' }, RELEASE_FENCE],
];
const AFTER: readonly Actions[] = [
  [],
  [{ kind: 'load', location: 'after', order: 'seq_cst' }],
  [{ kind: 'store', location: 'after', written: 1, order: 'relaxed' }],
];

/** One thread with any two accesses; or two threads that share a further location; or one that only feeds a reader. */
function* othersOver(locations: readonly string[], threads: number, strong: boolean): Generator<Actions[]> {
  const accesses = locations.flatMap((name) => accessesTo(name, strong));
  const [load, store] = accessesTo('link', strong);
  for (const first of accesses)
    for (const second of accesses)
      if (threads === 1) yield [[first, { ...second, written: second.written && FOREIGN - 1 }]];
      else if (first.kind !== 'rmw' && second.kind !== 'rmw') {
        yield [
          [first, store],
          [load, second],
        ];
        yield [
          [store, second],
          [first, load],
        ];
        if (second.kind === 'load') yield [[first, second], [accessesTo(second.location ?? '', strong)[1]]];
      }
}

/** The contexts within a bound, smallest first. */
export function* contextsFor(actions: Actions, { frames, threads: most }: Bound): Generator<Context> {
  for (let threads = 1; threads <= most; threads++)
    for (const before of frames ? BEFORE : [[]])
      for (const after of frames ? AFTER : [[]])
        for (const strong of [false, true])
          for (const others of othersOver(locationsOf([...before, ...actions, ...after]), threads, strong))
            yield { before, after, others };
}

export function counterexample(
  reference: Actions,
  subject: Actions,
  rules: JudgedRules,
  bound: Bound,
): Context | undefined {
  for (const context of contextsFor(reference, bound))
    if (addsOutcome(reference, subject, context, rules)) return context;
  return undefined;
}
