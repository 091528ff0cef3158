import { createHash } from 'node:crypto';
import type { CheckFinding } from '../../check/result.js';
import type { Bug, Sighting } from '../../store/bugs.js';
import { faultLines } from '../assembly.js';
import { RULE_BROKEN } from '../rules.js';
import { bugTitle } from '../summary.js';
import { SCRIPT, STYLE } from './assets.js';
import { escapeHtml as e } from './escape.js';
import { tracesHtml } from './traces.js';

export interface BugView {
  bug: Bug;
  /** The compiler and flags of the example. */
  built: string;
  text: string;
  finding: CheckFinding;
  assembly: string | undefined;
}

export interface Page {
  checks: number;
  bugs: readonly BugView[];
  sightings: readonly Sighting[];
  days: readonly { day: string; count: number }[];
}

const FILTERS = ['status', 'kind', 'family', 'target'] as const;
const DAY = 86_400_000;
const link = (id: number): string => `<a href="#bug-${id}">${id}</a>`;

function bugTable(bugs: readonly Bug[]): string {
  const filters = FILTERS.map((name) => {
    const options = [...new Set(bugs.map((bug) => bug[name]))].sort().map((value) => `<option>${e(value)}</option>`);
    return `<label>${name} <select name="${name}"><option value="">all</option>${options.join('')}</select></label>`;
  });
  const rows = bugs.map((bug) => {
    const cells = [
      bugTitle(bug),
      bug.status,
      bug.count,
      `${bug.family}, ${bug.target}`,
      bug.cause,
      bug.lastSeen.slice(0, 10),
    ];
    return `<tr data-id="${bug.id}" ${FILTERS.map((name) => `data-${name}="${e(bug[name])}"`).join(' ')}><td>${link(bug.id)}</td>${cells.map((cell) => `<td>${e(cell)}</td>`).join('')}</tr>`;
  });
  const head = ['bug', 'kind', 'status', 'findings', 'compiler', 'cause', 'last seen'].map(
    (name) => `<th>${name}</th>`,
  );
  return `<form>${filters.join('')}<label>search <input type="search" name="search"></label></form>
<div class="wide"><table id="bugs"><thead><tr>${head.join('')}</tr></thead><tbody>${rows.join('\n')}</tbody></table></div>`;
}

function grid({ bugs, sightings }: Page): string {
  const builds = new Map(sightings.map((one) => [`${one.cc} ${one.opt}\n${one.version}`, one]));
  const rows = [...builds]
    .sort(([a], [b]) => a.localeCompare(b))
    .map(([, { cc, opt, version }]) => {
      const cells = bugs.map(({ bug }) => {
        const verdicts = sightings
          .filter((one) => one.bug === bug.id && one.cc === cc && one.opt === opt && one.version === version)
          .map(({ verdict }) => verdict);
        if (verdicts.length === 0) return '<td class="dim">·</td>';
        return verdicts.includes('miscompile')
          ? '<td class="miscompile">fails</td>'
          : verdicts.includes('valid')
            ? '<td class="valid">passes</td>'
            : '<td>?</td>';
      });
      return `<tr><th>${e(`${cc} ${opt}`)}<br><small>${e(version)}</small></th>${cells.join('')}</tr>`;
    });
  return `<div class="wide"><table id="grid"><thead><tr><th>compiler</th>${bugs.map(({ bug }) => `<th>${link(bug.id)}</th>`).join('')}</tr></thead><tbody>${rows.join('')}</tbody></table></div>`;
}

function chart(days: Page['days']): string {
  const [first, last] = [days[0].day, days[days.length - 1].day];
  const span = (Date.parse(last) - Date.parse(first)) / DAY + 1;
  const [step, most] = [Math.min(64, 1000 / span), Math.max(...days.map(({ count }) => count))];
  const bars = days.map(({ day, count }) => {
    const [x, height] = [((Date.parse(day) - Date.parse(first)) / DAY) * step, Math.max(1, (90 * count) / most)];
    const label = step >= 28 || count === most ? `<text x="${x}" y="${102 - height}">${count}</text>` : '';
    return `<rect x="${x}" y="${106 - height}" width="${step * 0.85}" height="${height}"><title>${e(day)}: ${count}</title></rect>${label}`;
  });
  const ends = `<text y="122">${e(first)}</text>${span > 1 ? `<text x="${Math.max(150, span * step)}" y="122" text-anchor="end">${e(last)}</text>` : ''}`;
  return `<div class="wide"><svg id="days" width="1040" height="126" role="img" aria-label="findings per day">${bars.join('')}${ends}</svg></div>`;
}

function section({ bug, built, text, finding, assembly }: BugView): string {
  const faults = faultLines(finding);
  const marked = (faulty: boolean, html: string): string => `<span${faulty ? ' class="fault"' : ''}>${html}</span>`;
  const source = text
    .trimEnd()
    .split('\n')
    .map((line, i) => marked(faults.includes(i + 1), `<i>${i + 1}</i>${e(line)}`));
  const code = (assembly ?? 'The compiler is not on this machine, or did not produce assembly.')
    .split('\n')
    .map((line) => marked(line.startsWith('#>>'), e(line)));
  const url =
    bug.url &&
    (/^https?:\/\//i.test(bug.url) ? `<a href="${e(bug.url)}" rel="noreferrer">${e(bug.url)}</a>` : e(bug.url));
  return `<section id="bug-${bug.id}"><h2>Bug ${bug.id}: ${e(bugTitle(bug))}</h2>
<p class="dim">${[e(built), `cause: ${e(bug.cause)}`, e(bug.status), url, bug.note && e(bug.note)].filter(Boolean).join(' · ')}</p>
<p>${e([...(finding.evidence?.story ?? []), finding.message].join(' ')).replace(/`([^`]*)`/g, '<code>$1</code>')}</p>
<p class="dim">${e(RULE_BROKEN[finding.kind])}</p>
<div class="code"><div><h3>Source</h3><pre>${source.join('')}</pre></div><div><h3>Assembly</h3><pre>${code.join('')}</pre></div></div>
${finding.evidence ? `<h3>Traces</h3>${tracesHtml(finding.evidence.comparison)}` : ''}</section>`;
}

/** One file that needs nothing else. Its policy lets only its own script run. */
export function htmlReport(page: Page): string {
  const bugs = page.bugs.map(({ bug }) => bug);
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${createHash('sha256').update(SCRIPT).digest('base64')}'`;
  const body =
    bugs.length === 0
      ? ''
      : `<h2>Bugs</h2>${bugTable(bugs)}<h2>Compilers</h2>${grid(page)}<h2>Findings per day</h2>${chart(page.days)}${page.bugs.map(section).join('\n')}`;
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}"><title>cmm-fuzz report</title><style>${STYLE}</style></head>
<body><h1>cmm-fuzz</h1><p>${page.checks} checks, ${bugs.reduce((sum, { count }) => sum + count, 0)} findings, ${bugs.length === 1 ? '1 bug' : `${bugs.length} bugs`}.</p>
${body}<script>${SCRIPT}</script></body></html>
`;
}
