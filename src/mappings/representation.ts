// Whether builds agree on what an atomic object is: its layout, and whether a lock guards it.
import type { Dialect, Operation } from '../targets/dialect.js';
import { conjunction } from '../triage/witness/litmus/search.js';
import { fenced } from '../triage/witness/litmus/skeleton.js';
import { assemblyBody, type Body } from '../triage/witness/litmus/text.js';
import { buildName, few, type Conflict } from './conflict.js';
import { access } from './cycles.js';
import { caseName, type Layout, type Mapping, type Method, type Sequence } from './extract.js';

/** These faults show however strongly the accesses are ordered, so every thread is fully fenced. */
function litmus(
  dialect: Dialect,
  name: string,
  about: string,
  threads: Operation[][],
  terms: (body: Body) => string[],
): string {
  const body = assemblyBody(
    threads.map((operations) => fenced(...operations)),
    dialect,
    false,
  ) as Body;
  return `${body.header} ${name}\n"${about}"\n${body.text}exists ${conjunction([...terms(body), ...body.onPath])}\n`;
}

function lostUpdate(dialect: Dialect): string {
  const locked = access('load', 'x');
  const free = access('rmw', 'x');
  const about = 'P0 exchanges under a lock that P1 does not take. Both find the first value, which C11 forbids.';
  return litmus(dialect, 'lock', about, [[locked, access('store', 'x', 1)], [free]], ({ results }) =>
    [locked, free].map((read) => `${results.get(read)}=0`),
  );
}

export function torn(dialect: Dialect, why: string): string {
  const low = access('load', 'low');
  const high = access('load', 'high');
  const about = `${why} P1 then reads half of a store of P0, which C11 forbids.`;
  return litmus(
    dialect,
    'torn',
    about,
    [
      [access('store', 'low', 1), access('store', 'high', 1)],
      [low, high],
    ],
    ({ results }) => [`${results.get(low)}=1`, `${results.get(high)}=0`],
  );
}

function overwritten(dialect: Dialect): string {
  const seen = access('load', 'next');
  const about =
    'P1 lays another object where P0 has the end of the atomic. The store of P0 changes it, which C11 forbids.';
  const threads = [
    [access('store', 'x', 1), access('store', 'next', 1)],
    [access('store', 'next'), seen],
  ];
  return litmus(dialect, 'size', about, threads, ({ results }) => [`${results.get(seen)}=1`]);
}

function layoutConflicts(mappings: readonly Mapping[], builds: [number, number], dialect: Dialect): Conflict[] {
  const [a, b] = builds.map((build) => mappings[build]);
  const pairs = a.layouts.map((layout, i): [Layout, Layout] => [layout, b.layouts[i]]);
  const sizes = pairs.filter(([x, y]) => x.size !== y.size);
  const alignments = pairs.filter(
    ([x, y]) => x.size === y.size && (x.alignment !== y.alignment || x.memberAlignment !== y.memberAlignment),
  );
  const alignmentOf = ({ alignment, memberAlignment }: Layout): string =>
    alignment === memberAlignment ? `${alignment}` : `${alignment}, or ${memberAlignment} as a member,`;
  const conflict = (
    what: string,
    differing: [Layout, Layout][],
    shown: (layout: Layout) => string,
    witness: string,
  ): Conflict[] => {
    const types = differing.map(([x, y]) => `\`_Atomic ${x.type}\` (${shown(x)} and ${shown(y)})`);
    const message = `${buildName(a)} and ${buildName(b)} differ in the ${what} of ${few(types, Infinity)}.`;
    return types.length > 0 ? [{ kind: 'layout', message, builds, litmus: witness }] : [];
  };
  return [
    ...conflict('size', sizes, ({ size }) => `${size}`, overwritten(dialect)),
    ...conflict(
      'alignment',
      alignments,
      alignmentOf,
      torn(dialect, 'One build lays the atomic across a boundary at which an access of the other is two.'),
    ),
  ];
}

/** A program has one libatomic. What that does for a call may be known from another build. */
function methodOf(mappings: readonly Mapping[], sequence: Sequence): Method {
  if (sequence.method !== 'absent') return sequence.method;
  const isKnown = ({ type, method }: Sequence): boolean =>
    type === sequence.type && (method === 'lock' || method === 'library');
  return mappings.flatMap(({ sequences }) => sequences).find(isKnown)?.method ?? 'absent';
}

/** The sequences of the build `calling` that have this method, for types that the build `inlining` handles itself. */
function against(
  mappings: readonly Mapping[],
  [calling, inlining]: [number, number],
  method: Method,
): [Sequence, Sequence][] {
  // Where the sizes differ, that is the conflict.
  const alike = mappings[calling].layouts.filter(({ size }, i) => size === mappings[inlining].layouts[i].size);
  return alike.flatMap(({ type }): [Sequence, Sequence][] => {
    const ofType = (build: number, wanted: Method): Sequence | undefined =>
      mappings[build].sequences.find((one) => one.type === type && methodOf(mappings, one) === wanted);
    const call = ofType(calling, method);
    const inline = ofType(inlining, 'inline');
    return call && inline ? [[call, inline]] : [];
  });
}

export function checkRepresentation(
  mappings: readonly Mapping[],
  dialect: Dialect,
): { conflicts: Conflict[]; undecided: string[] } {
  const conflicts: Conflict[] = [];
  const undecided: string[] = [];
  for (const i of mappings.keys())
    for (const j of mappings.keys()) {
      if (i < j) conflicts.push(...layoutConflicts(mappings, [i, j], dialect));
      const caller = buildName(mappings[i]);
      const other = buildName(mappings[j]);
      const locked = against(mappings, [i, j], 'lock');
      const unknown = against(mappings, [i, j], 'absent');
      const types = (pairs: [Sequence, Sequence][]): string => few(pairs.map(([{ type }]) => `\`${type}\``));
      if (unknown.length > 0)
        undecided.push(
          `${caller} calls libatomic for ${types(unknown)}, and ${other} does not; there is no static libatomic to show whether that takes a lock`,
        );
      if (locked.length === 0) continue;
      const [call, inline] = locked[0];
      const more = locked.length > 1 ? ` The same holds for ${types(locked.slice(1))}.` : '';
      const message = `The ${caseName(call)} from ${caller} takes libatomic's lock, which the ${caseName(inline)} from ${other} (${inline.instructions.join('; ')}) ignores.${more}`;
      conflicts.push({ kind: 'lock', message, builds: [...new Set([i, j])], litmus: lostUpdate(dialect) });
    }
  return { conflicts, undecided };
}
