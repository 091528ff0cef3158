import { createHash } from 'node:crypto';
import type { Bug, Sighting } from '../../../campaign/store/bugs.js';
import type { BuildReach, FirstFinding } from '../../../campaign/store/reach.js';
import type { Tally } from '../../../campaign/store/tallies.js';
import type { CheckFinding } from '../../../judge/result.js';
import type { Witness } from '../../../triage/witness/witness.js';
import { faultLines } from '../assembly.js';
import { runText } from '../bug-report.js';
import { RULE_BROKEN } from '../rules.js';
import { kindText, statusText, witnessText } from '../summary.js';
import { SCRIPT, STYLE } from './assets.js';
import { coverageHtml } from './coverage.js';
import { escapeHtml as e } from './escape.js';
import { bugTable, compilerTables } from './tables.js';
import { tracesHtml } from './traces.js';

export interface BugView {
  bug: Bug;
  /** The compiler and flags of the example. */
  built: string;
  text: string;
  finding: CheckFinding;
  assembly: string | undefined;
  witness: Witness | undefined;
}

export interface Page {
  tallies: readonly Tally[];
  bugs: readonly BugView[];
  sightings: readonly Sighting[];
  days: readonly { day: string; count: number }[];
  reach?: readonly BuildReach[];
  firsts?: readonly FirstFinding[];
}

const DAY = 86_400_000;
const prose = (text: string): string => e(text).replace(/`([^`]*)`/g, '<code>$1</code>');
const linkTo = (url: string | null): string | null =>
  url && (/^https?:\/\//i.test(url) ? `<a href="${e(url)}" rel="noreferrer">${e(url)}</a>` : e(url));

function witnessHtml(witness: Witness | undefined): string {
  const pair = (...blocks: [string, string][]): string =>
    `<div class="code witness">${blocks.map(([title, text]) => `<div><h3>${title}</h3><pre>${e(text)}</pre></div>`).join('')}</div>`;
  if (witness?.kind === 'litmus')
    return pair(['Witness: the target allows this', witness.text], ['C11 forbids this', witness.source]);
  if (witness?.kind !== 'demo') return `<p class="witness unwitnessed">${prose(witnessText(witness))}</p>`;
  const runs = [witness.passing, witness.failing].map(runText).join('\n\n');
  return `<p>${prose(witness.idea)}</p>${pair([`Witness: ${e(witnessText(witness))}`, witness.text], ['Expected, and actual', runs])}`;
}

function chart(days: Page['days']): string {
  const first = days[0].day;
  const last = days[days.length - 1].day;
  const span = (Date.parse(last) - Date.parse(first)) / DAY + 1;
  const step = Math.min(64, 1000 / span);
  const most = Math.max(...days.map(({ count }) => count));
  const bars = days.map(({ day, count }) => {
    const x = ((Date.parse(day) - Date.parse(first)) / DAY) * step;
    const height = Math.max(1, (90 * count) / most);
    const label = step >= 28 || count === most ? `<text x="${x}" y="${102 - height}">${count}</text>` : '';
    return `<rect x="${x}" y="${106 - height}" width="${step * 0.85}" height="${height}"><title>${e(day)}: ${count}</title></rect>${label}`;
  });
  const ends = `<text y="122">${e(first)}</text>${span > 1 ? `<text x="${Math.max(150, span * step)}" y="122" text-anchor="end">${e(last)}</text>` : ''}`;
  return `<div class="wide"><svg id="days" width="1040" height="126" role="img" aria-label="findings per day">${bars.join('')}${ends}</svg></div>`;
}

function section({ bug, built, text, finding, assembly, witness }: BugView): string {
  const faults = faultLines(finding);
  const marked = (faulty: boolean, html: string): string => `<span${faulty ? ' class="fault"' : ''}>${html}</span>`;
  const source = text
    .trimEnd()
    .split('\n')
    .map((line, i) => marked(faults.includes(i + 1), `<i>${i + 1}</i>${e(line)}`));
  const code = (assembly ?? 'The compiler is not on this machine, or did not produce assembly.')
    .split('\n')
    .map((line) => marked(line.startsWith('#>>'), e(line)));
  const facts = [
    e(built),
    e(kindText(bug)),
    `cause: ${e(bug.cause)}`,
    bug.cure && `cure: <code>${e(bug.cure)}</code>`,
    e(statusText(bug)),
  ];
  return `<section id="bug-${bug.id}"><h2>Bug ${bug.id}: ${e(bug.title)}</h2>
<p class="dim">${[...facts, linkTo(bug.upstream), linkTo(bug.url), bug.note && e(bug.note)].filter(Boolean).join(' · ')}</p>
${witnessHtml(witness)}
<p>${prose([...(finding.evidence?.story ?? []), finding.message].join(' '))}</p>
<p class="dim">${e(RULE_BROKEN[finding.kind])}</p>
<div class="code"><div><h3>Source</h3><pre>${source.join('')}</pre></div><div><h3>Assembly</h3><pre>${code.join('')}</pre></div></div>
${finding.evidence ? `<h3>Traces</h3>${tracesHtml(finding.evidence.comparison)}` : ''}</section>`;
}

/** One file that needs nothing else. Its policy lets only its own script run. */
export function htmlReport(page: Page): string {
  const bugs = page.bugs.map(({ bug }) => bug);
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${createHash('sha256').update(SCRIPT).digest('base64')}'`;
  const compilers =
    compilerTables(bugs, page.tallies, page.sightings) + coverageHtml(page.reach ?? [], page.firsts ?? []);
  const body =
    bugs.length === 0
      ? compilers
      : `<h2>Bugs</h2>${bugTable(bugs)}${compilers}<h2>Findings per day</h2>${chart(page.days)}${page.bugs.map(section).join('\n')}`;
  const checks = page.tallies.reduce((sum, tally) => sum + tally.checks, 0);
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}"><title>cmm-fuzz report</title><style>${STYLE}</style></head>
<body><h1>cmm-fuzz</h1><p>${checks} checks, ${bugs.reduce((sum, { count }) => sum + count, 0)} findings, ${bugs.length === 1 ? '1 bug' : `${bugs.length} bugs`}.</p>
${body}<script>${SCRIPT}</script></body></html>
`;
}
