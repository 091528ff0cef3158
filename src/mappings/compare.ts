import { Undecided, UserError } from '../support/errors.js';
import { TARGETS } from '../targets/all.js';
import type { Dialect } from '../targets/dialect.js';
import { dialectFor } from '../triage/witness/litmus/text.js';
import { buildName, few, type Conflict } from './conflict.js';
import { access, kindOf, machineOf } from './cycles.js';
import { caseName, type Mapping } from './extract.js';
import { OrderCheck } from './order.js';
import { checkRepresentation, torn } from './representation.js';

export interface Comparison {
  /** Null if there is no conflict, but something could not be decided. */
  compatible: boolean | null;
  conflicts: Conflict[];
  undecided: string[];
  /** How many litmus tests have been put to the target's model. */
  tests: number;
  /** How many operations are left to libatomic, whose order is taken on trust. */
  waivers: { 'library-lock': number; 'served-libatomic': number };
}

/** Linked together, the builds run on a processor that has what the most demanding one needs. */
function commonDialect(mappings: readonly Mapping[]): Dialect {
  const machine = mappings
    .map(({ configuration }) => configuration.features.machine)
    .reduce((a, b) => (b.keeps > a.keeps ? b : a));
  const threads = mappings.flatMap(({ sequences }) =>
    sequences.flatMap((one) =>
      one.method === 'inline' || one.method === 'library'
        ? { source: [], machine: machineOf(one, access(kindOf(one), 'x')) }
        : [],
    ),
  );
  const dialect = dialectFor(threads, TARGETS[mappings[0].configuration.compiler.target].dialects(machine));
  if (!dialect) throw new Undecided('a sequence has no words in a litmus test');
  return dialect;
}

/** Checks each build against the target's model, and every mix of them. Throws `Undecided`. */
export function compareMappings(mappings: readonly Mapping[]): Comparison {
  const { compiler, features } = mappings[0].configuration;
  const stranger = mappings.find(({ configuration }) => configuration.compiler.target !== compiler.target);
  if (stranger)
    throw new UserError(
      `${buildName(mappings[0])} builds for ${compiler.target} and ${buildName(stranger)} for ${stranger.configuration.compiler.target}, so they cannot be linked`,
    );
  const dialect = commonDialect(mappings);
  const order = new OrderCheck(mappings, dialect, features.machine.multiCopyAtomic);
  const representation = checkRepresentation(mappings, dialect);
  const conflicts = [...order.conflicts(), ...representation.conflicts];
  const { undecided } = representation;

  mappings.forEach((mapping, build) => {
    const name = buildName(mapping);
    const faulty = mapping.sequences.filter((one) => one.fault && !order.blamed.has(one));
    const inPieces = faulty.filter(({ fault }) => fault?.kind === 'torn-atomic');
    const unwitnessed = faulty
      .filter((one) => !inPieces.includes(one))
      .map((one) => `${caseName(one)}: ${one.fault?.message}`);
    undecided.push(...[...mapping.undecided, ...unwitnessed].map((reason) => `${name}, ${reason}`));
    if (inPieces.length === 0) return;
    const message = `${name} makes the ${few(inPieces.map(caseName))} in pieces (${inPieces[0].instructions.join('; ')}).`;
    conflicts.push({
      kind: 'torn',
      message,
      builds: [build],
      litmus: torn(dialect, 'The halves of the atomic are accessed one by one.'),
    });
  });
  const count = (wanted: string): number =>
    mappings.flatMap(({ sequences }) => sequences).filter(({ method }) => method === wanted).length;
  return {
    compatible: conflicts.length > 0 ? false : undecided.length > 0 ? null : true,
    conflicts,
    undecided,
    tests: order.tests,
    waivers: { 'library-lock': count('lock'), 'served-libatomic': count('absent') },
  };
}
