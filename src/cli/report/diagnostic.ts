import type { CheckFinding, Comparison, EventView } from '../../judge/result.js';
import type { Note } from '../../matcher/result.js';
import { wrap } from '../../support/wrap.js';
import { rowsOf, type Row } from './rows.js';

/** Marks text for a terminal, or leaves it alone. */
export interface Paint {
  bad(text: string): string;
  dim(text: string): string;
}
export const NO_PAINT: Paint = { bad: (text) => text, dim: (text) => text };

const AROUND = 5;
const MAX_COLUMN = 52;
const MAX_NOTES = 8;

const cell = (event: EventView | undefined): string =>
  event ? `${event.text}${event.line ? `  :${event.line}` : ''}` : '·';

function table(
  comparison: Comparison,
  rows: readonly (Row | undefined)[],
  remark: (row: Row) => string,
  paint: Paint,
): string[] {
  const cells = rows.map((row) => {
    const made = comparison.subject[row?.subject ?? -1] as EventView | undefined;
    const mnemonic = made?.instruction?.replace(/^(lock )?(\S+).*/, '$1$2');
    const shown = made?.instruction && /^(fence|dmb|dsb) /.test(made.instruction) ? made.instruction : mnemonic;
    return row
      ? [cell(comparison.reference[row.reference ?? -1]), cell(made) + (shown ? `  [${shown}]` : '')]
      : ['…', '…'];
  });
  const [left, right] = [0, 1].map((column) =>
    Math.min(
      MAX_COLUMN,
      cells.reduce((most, pair) => Math.max(most, pair[column].length), 9),
    ),
  );
  const line = (a: string, b: string, rest: string): string =>
    `  ${a.padEnd(left)}   ${b.padEnd(right)}   ${rest}`.trimEnd();
  return [
    paint.dim(line('reference', 'subject', '')),
    ...rows.map((row, i) => (row?.fault ? paint.bad : String)(line(cells[i][0], cells[i][1], row ? remark(row) : ''))),
  ];
}

/** The rows around the fault. Undefined stands for those left out. */
function excerpt(comparison: Comparison): (Row | undefined)[] {
  const rows = rowsOf(comparison);
  const faults = [...rows.keys()].filter((i) => rows[i].fault);
  const shown = (i: number): boolean =>
    (faults.length > 0 ? faults : [0]).some((fault) => Math.abs(fault - i) <= AROUND);
  return rows.flatMap((row, i) => (shown(i) ? [row] : i === 0 || shown(i - 1) ? [undefined] : []));
}

export function headline({ kind, location }: CheckFinding): string {
  return location ? `${kind} of \`${location}\`` : kind;
}

function flawLines({ flaw, curedFirst, baseline, inherited }: CheckFinding): string[] {
  const facts = {
    [inherited ? 'inherited from' : 'a regression against']: baseline?.cc,
    flaw: flaw?.title,
    cure: flaw?.usableCure ?? flaw?.cure,
    upstream: flaw?.upstream,
    'shows once other flaws are cured by': curedFirst,
  };
  return Object.entries(facts).flatMap(([name, value]) => (value ? `${name}: ${value}` : []));
}

/** A finding as a compiler would report it. `where` names the configuration. */
export function diagnostic(
  finding: CheckFinding,
  where: string,
  paint: Paint = NO_PAINT,
  comparison: Comparison | undefined = finding.evidence?.comparison,
): string {
  const { evidence } = finding;
  const within = evidence && !['test', 'main'].includes(evidence.entry) ? ` in ${evidence.entry}` : '';
  const remark = (row: Row): string =>
    !row.fault ? '' : row.subject === undefined && comparison?.fault?.subject === undefined ? '← missing' : '← here';
  return [
    `${paint.bad('miscompile:')} ${headline(finding)}${within}${where && `    ${paint.dim(where)}`}`,
    '',
    ...(comparison ? [...table(comparison, excerpt(comparison), remark, paint), ''] : []),
    ...[...(evidence?.story ?? []), finding.message].flatMap((sentence) => wrap(sentence, '  ')),
    ...flawLines(finding).map((line) => paint.dim(`  ${line}`)),
  ].join('\n');
}

/** The whole derivation: each event with the rule that explains it. */
export function explanation(comparison: Comparison, paint: Paint = NO_PAINT): string {
  return table(comparison, rowsOf(comparison), (row) => row.rule ?? '', paint).join('\n');
}

export function noteLines(notes: readonly Note[], paint: Paint): string[] {
  const lines = notes
    .slice(0, MAX_NOTES)
    .map(({ kind, location, message }) => paint.dim(`  note: ${kind} \`${location}\`: ${message}`));
  return notes.length > MAX_NOTES
    ? [...lines, paint.dim(`  and ${notes.length - MAX_NOTES} more notes; --json has them all`)]
    : lines;
}
