import type { Broken, Met, Summary, Totals } from '../../campaign/ledger.js';
import type { Bug } from '../../campaign/store/bugs.js';
import { countsText } from '../../support/counts.js';
import type { Witness } from '../../triage/witness/witness.js';
import { escapeMarkdown, markdownTable } from './markdown-text.js';

const MAX_REASONS = 5;

export function totalsText({ checks, valid, miscompile, inconclusive, skipped }: Totals): string {
  return `${checks} checks: ${valid} valid, ${miscompile} miscompile, ${inconclusive} inconclusive${skipped > 0 ? `; ${skipped} skipped` : ''}`;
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

export function witnessText(witness: Witness | undefined): string {
  if (witness?.kind === 'demo') return `demo (${witness.style})`;
  return witness?.kind === 'litmus'
    ? 'litmus test'
    : `unwitnessed: ${witness?.why ?? 'none was sought; `export` seeks one'}`;
}

export function metText({ bug, isNew }: Met): string {
  const state =
    bug.status === 'fixed'
      ? 'marked fixed, but back'
      : isNew
        ? 'new'
        : bug.status === 'new'
          ? 'not yet marked'
          : bug.status;
  return `bug ${bug.id} (${state}): ${bug.title} [${kindText(bug)}, ${bug.family} ${bug.target}, cause: ${bug.cause}]`;
}

export function brokenText({ cc, opt, checks, decided, reason }: Broken): string {
  const what = checks === 0 ? 'could not be used' : `decided only ${decided} of ${checks} checks; the commonest reason`;
  return `${cc} ${opt} ${what}: ${reason}`;
}

export function summaryText(summary: Summary): string {
  const { totals, met, reasons, broken, seconds, interrupted } = summary;
  const commonest = [...reasons].sort(([, a], [, b]) => b.count - a.count).slice(0, MAX_REASONS);
  return [
    `${interrupted ? 'Interrupted after ' : ''}${totalsText(totals)} (${totals.contexts} contexts, ${totals.events} events, ${seconds.toFixed(0)} s)`,
    ...leftOutLines(summary),
    ...commonest.map(
      ([reason, { count, seed, drawn }]) =>
        `  ${count} × inconclusive, as seed ${seed}${drawn ? ` under ${drawn}` : ''}: ${reason}`,
    ),
    ...met.map((one) => `  ${one.findings} × ${metText(one)}`),
    ...broken.map(brokenText),
    ...(met.length > 0 ? [`See one with \`cmm-fuzz show ${met[0].bug.id}\`.`] : []),
  ].join('\n');
}

/** What this run added to what the database knew. */
export function summaryMarkdown({ totals, met, configurations, broken, interrupted }: Summary): string {
  const section = (title: string, some: readonly Met[]): string[] => {
    const rows = some.map(({ bug, findings }) => [
      bug.id,
      bug.title,
      kindText(bug),
      `${bug.family} ${bug.target}`,
      bug.cause,
      bug.witness,
      bug.status,
      findings,
    ]);
    return rows.length === 0
      ? []
      : [
          `## ${title}`,
          markdownTable(['bug', 'title', 'kind', 'compiler', 'cause', 'witness', 'status', 'findings'], rows),
        ];
  };
  const fresh = met.filter(({ isNew }) => isNew);
  const back = met.filter(({ bug }) => bug.status === 'fixed');
  const checks = [...configurations].map(([name, own]) => [name, own.valid, own.miscompile, own.inconclusive]);
  return `${[
    '# cmm-fuzz',
    `${interrupted ? 'Interrupted after ' : ''}${totalsText(totals)}.${fresh.length + back.length === 0 ? ' Nothing is new since the last run.' : ''}`,
    ...(broken.length > 0 ? ['## Mostly unchecked', ...broken.map((one) => escapeMarkdown(brokenText(one)))] : []),
    ...section('New since the last run', fresh),
    ...section('Marked fixed, but back', back),
    ...section(
      'Seen again',
      met.filter((one) => !fresh.includes(one) && !back.includes(one)),
    ),
    '## Checks',
    markdownTable(['compiler and flags', 'valid', 'miscompile', 'inconclusive'], checks),
  ].join('\n\n')}\n`;
}
