import type { Broken, Gone, Met, SeedRange, Summary, Totals } from '../../campaign/summary.js';
import type { Bug } from '../../campaign/store/bugs.js';
import { countsText } from '../../support/counts.js';
import type { Witness } from '../../triage/witness/witness.js';
import { oneLine } from '../output.js';
import { escapeMarkdown, markdownTable } from './markdown-text.js';

const MAX_REASONS = 5;

export function totalsText({
  checks,
  valid,
  miscompile,
  inconclusive,
  skipped,
  regressions,
  inherited,
}: Totals): string {
  const origins = regressions === undefined ? '' : ` (${regressions} regressions, ${inherited} inherited)`;
  return `${checks} checks: ${valid} valid, ${miscompile} miscompile${origins}, ${inconclusive} inconclusive${skipped > 0 ? `; ${skipped} skipped` : ''}`;
}

/** What the checks left out, if anything. docs/waivers.md explains the names. */
export function leftOutLines({ waivers, discarded }: Pick<Summary, 'waivers' | 'discarded'>): string[] {
  const lists = { waivers: countsText(waivers), 'discarded contexts': countsText(discarded) };
  return Object.entries(lists).flatMap(([title, list]) => (list ? `  ${title}: ${list}` : []));
}

export function kindText({ kind, operation, permitted }: Bug): string {
  return permitted ? `${kind} (permitted by the flags)` : operation ? `${kind} (${operation})` : kind;
}

export function statusText({ status, sameAs }: Bug): string {
  return sameAs === null ? status : `${status}, same as ${sameAs}`;
}

/** `command` is the one that seeks a witness. */
export function witnessText(witness: Witness | undefined, command: string = 'export'): string {
  if (witness?.kind === 'demo') return `demo (${witness.style})`;
  return witness?.kind === 'litmus'
    ? 'litmus test'
    : `unwitnessed: ${witness?.why ?? `none was sought; \`${command}\` seeks one`}`;
}

/** Undefined for a bug that is not known to be one. */
export function regressionText({ lastGood, firstBad }: Bug): string | undefined {
  return lastGood === null ? undefined : `regression since ${firstBad}; ${lastGood} is the last that is known to pass`;
}

function stateOf({ bug, isNew, isExpected }: Met): string {
  if (isExpected) return 'expected';
  if (bug.status === 'fixed') return 'marked fixed, but back';
  if (bug.status !== 'new') return bug.status;
  return isNew ? 'new' : 'not yet marked';
}

export function metText(met: Met): string {
  const { bug } = met;
  const state = bug.lastGood === null ? stateOf(met) : `regression, ${stateOf(met)}`;
  return oneLine(
    `bug ${bug.id} (${state}): ${bug.title} [${kindText(bug)}, ${bug.family} ${bug.target}, cause: ${bug.cause}]`,
  );
}

const goneText = ({ bug, cc, opt }: Gone): string => oneLine(`bug ${bug.id} is gone under ${cc} ${opt}: ${bug.title}`);
const rangeText = ({ first, last }: SeedRange): string => `${first} to ${last}`;

export function brokenText({ cc, opt, checks, decided, reason }: Broken): string {
  if (checks === 0) return `${cc} ${opt} could not be used: ${reason}`;
  if (2 * decided >= checks) return `${cc} ${opt} is not fully checked: ${reason}`;
  return `${cc} ${opt} decided only ${decided} of ${checks} checks; the commonest reason: ${reason}`;
}

export function summaryText(summary: Summary): string {
  const { totals, met, gone, replayed, ranges, reasons, broken, seconds, interrupted } = summary;
  const commonest = [...reasons].sort(([, a], [, b]) => b.count - a.count).slice(0, MAX_REASONS);
  const hasSeveral = new Set(ranges.map(({ cc }) => cc)).size > 1;
  return [
    `${interrupted ? 'Interrupted after ' : ''}${totalsText(totals)} (${totals.contexts} contexts, ${totals.events} events, ${seconds.toFixed(0)} s)`,
    ...ranges.map((range) => `  seeds ${rangeText(range)} under ${range.cc} ${range.opt}`),
    ...(replayed > 0 ? [`  programs that have failed before: ${replayed} replayed`] : []),
    ...leftOutLines(summary),
    ...commonest.map(
      ([reason, { count, seed, drawn, file }]) =>
        `  ${count} × inconclusive, as ${file ?? `seed ${seed}`}${drawn ? ` under ${drawn}` : ''}: ${reason}`,
    ),
    ...met.map((one) => `  ${one.findings} × ${metText(one)}${hasSeveral ? ` in ${one.compilers.join(', ')}` : ''}`),
    ...gone.map((one) => `  ${goneText(one)}`),
    ...broken.map(brokenText),
    ...(met.length > 0 ? [`See one with \`cmm-fuzz show ${met[0].bug.id}\`.`] : []),
  ].join('\n');
}

function section(title: string, head: readonly string[], rows: readonly (readonly (string | number)[])[]): string[] {
  return rows.length === 0 ? [] : [`## ${title}`, markdownTable(head, rows)];
}

function metSection(title: string, some: readonly Met[]): string[] {
  const rows = some.map(({ bug, compilers, findings, isExpected }) => [
    bug.id,
    bug.lastGood === null ? bug.title : `Regression: ${bug.title}`,
    kindText(bug),
    compilers.join(', '),
    bug.cause,
    bug.witness,
    isExpected ? 'expected' : bug.status,
    findings,
  ]);
  return section(title, ['bug', 'title', 'kind', 'compilers', 'cause', 'witness', 'status', 'findings'], rows);
}

/** What this run added to what the database knew. */
export function summaryMarkdown({ totals, met, gone, configurations, ranges, broken, interrupted }: Summary): string {
  const fresh = met.filter(({ isNew, isExpected }) => isNew && !isExpected);
  const back = met.filter(({ bug, isExpected }) => bug.status === 'fixed' && !isExpected);
  const others = met.filter((one) => !fresh.includes(one) && !back.includes(one));
  const isQuiet = fresh.length + back.length + gone.length + broken.length === 0;
  const checks = [...configurations].map(([name, own]) => {
    const range = ranges.find(({ cc, opt }) => `${cc} ${opt}` === name);
    return [name, own.valid, own.miscompile, own.inconclusive, range ? rangeText(range) : ''];
  });
  return `${[
    '# cmm-fuzz',
    `${interrupted ? 'Interrupted after ' : ''}${totalsText(totals)}.${isQuiet ? ' Nothing is new since the last run.' : ''}`,
    ...(broken.length > 0 ? ['## Mostly unchecked', ...broken.map((one) => escapeMarkdown(brokenText(one)))] : []),
    ...metSection('New since the last run', fresh),
    ...metSection('Marked fixed, but back', back),
    ...section(
      'Gone',
      ['bug', 'title', 'compiler and flags', 'status'],
      gone.map(({ bug, cc, opt }) => [bug.id, bug.title, `${cc} ${opt}`, bug.status]),
    ),
    ...metSection('Seen again', others),
    ...section('Checks', ['compiler and flags', 'valid', 'miscompile', 'inconclusive', 'seeds'], checks),
  ].join('\n\n')}\n`;
}
