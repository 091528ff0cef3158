import type { Bug, Sighting } from '../../../campaign/store/bugs.js';
import type { Tally } from '../../../campaign/store/tallies.js';
import { kindText, statusText } from '../summary.js';
import { escapeHtml as e } from './escape.js';

const FILTERS = ['status', 'witness', 'kind', 'family', 'target'] as const;
const MAX_REASONS = 3;

type Build = Pick<Tally, 'cc' | 'opt' | 'version'>;

const link = ({ id }: Bug, text: string | number): string => `<a href="#bug-${id}">${e(text)}</a>`;
const numberCell = (value: number, text: string = String(value)): string =>
  `<td class="number" data-sort="${value}">${text}</td>`;

/** A click on a heading sorts by that column. */
function sortable(id: string, head: readonly string[], rows: readonly string[]): string {
  const headings = head.map((name) => `<th><button type="button">${name}</button></th>`).join('');
  return `<div class="wide"><table id="${id}" class="sortable"><thead><tr>${headings}</tr></thead><tbody>${rows.join('\n')}</tbody></table></div>`;
}

export function bugTable(bugs: readonly Bug[]): string {
  const filters = FILTERS.map((name) => {
    const options = [...new Set(bugs.map((bug) => bug[name]))].sort().map((value) => `<option>${e(value)}</option>`);
    return `<label>${name} <select name="${name}"><option value="">all</option>${options.join('')}</select></label>`;
  });
  const rows = bugs.map((bug) => {
    const cells = [
      numberCell(bug.id),
      `<td>${link(bug, bug.title)}<br><small>${e(kindText(bug))} · ${e(bug.cause)}</small></td>`,
      `<td class="${bug.witness === 'unwitnessed' ? 'unwitnessed' : 'valid'}">${e(bug.witness)}</td>`,
      `<td>${e(statusText(bug))}</td>`,
      numberCell(bug.count),
      `<td class="short">${e(bug.family)}<br><small>${e(bug.target)}</small></td>`,
      `<td class="short">${e(bug.lastSeen.slice(0, 10))}</td>`,
    ];
    return `<tr data-id="${bug.id}" ${FILTERS.map((name) => `data-${name}="${e(bug[name])}"`).join(' ')}>${cells.join('')}</tr>`;
  });
  return `<form>${filters.join('')}<label>search <input type="search" name="search"></label></form>
${sortable('bugs', ['bug', 'title', 'witness', 'status', 'findings', 'in', 'last seen'], rows)}`;
}

const isOf = (one: Build, { cc, opt, version }: Build): boolean =>
  one.cc === cc && one.opt === opt && one.version === version;

function tallyRow(build: Build, number: number, tally: Tally | undefined): string {
  const { checks = 0, failed = 0, inconclusive = 0, reasons = [] } = tally ?? {};
  const rate = (count: number): string =>
    checks === 0
      ? numberCell(0, '·')
      : numberCell(count / checks, `${((100 * count) / checks).toFixed(2)}%<br><small>${count}</small>`);
  const why = reasons.slice(0, MAX_REASONS).map(({ reason, count }) => `${count} × ${e(reason)}`);
  if (reasons.length > MAX_REASONS) why.push(`and ${reasons.length - MAX_REASONS} more reasons`);
  const name = `<td>${e(`${build.cc} ${build.opt}`)}<br><small>${e(build.version)}</small></td>`;
  return `<tr>${numberCell(number)}${name}${numberCell(checks)}${rate(failed)}${rate(inconclusive)}<td><small>${why.join('<br>')}</small></td></tr>`;
}

/** Bugs outnumber compilers, so they are the rows. Each column is one number wide. */
function grid(bugs: readonly Bug[], builds: readonly Build[], sightings: readonly Sighting[]): string {
  const nameOf = ({ cc, opt, version }: Build): string => e(`${cc} ${opt}\n${version}`);
  const rows = bugs.map((bug) => {
    const own = sightings.filter((one) => one.bug === bug.id);
    const cells = builds.map((build) => {
      const verdicts = own.filter((one) => isOf(one, build)).map(({ verdict }) => verdict);
      if (verdicts.includes('miscompile')) return `<td class="miscompile" title="${nameOf(build)}">✗</td>`;
      if (verdicts.includes('valid')) return `<td class="valid" title="${nameOf(build)}">✓</td>`;
      return `<td class="dim">${verdicts.length > 0 ? '?' : '·'}</td>`;
    });
    return `<tr data-id="${bug.id}"><th>${link(bug, `${bug.id}: ${bug.title}`)}</th>${cells.join('')}</tr>`;
  });
  const head = builds.map((build, i) => `<th title="${nameOf(build)}">${i + 1}</th>`).join('');
  return `<h2>Bugs by compiler</h2><p class="dim">The columns are the compilers above. ✗ fails, ✓ passes, ? is undecided, and · was not tried.</p>
<div class="wide"><table id="grid"><thead><tr><th>bug</th>${head}</tr></thead><tbody>${rows.join('\n')}</tbody></table></div>`;
}

export function compilerTables(
  bugs: readonly Bug[],
  tallies: readonly Tally[],
  sightings: readonly Sighting[],
): string {
  const named = [...tallies, ...sightings].map((one): [string, Build] => [`${one.cc} ${one.opt}\n${one.version}`, one]);
  const builds = [...new Map(named)]
    .sort(([a], [b]) => a.localeCompare(b, 'en', { numeric: true }))
    .map(([, build]) => build);
  if (builds.length === 0) return '';
  const rows = builds.map((build, i) =>
    tallyRow(
      build,
      i + 1,
      tallies.find((one) => isOf(one, build)),
    ),
  );
  const table = sortable('compilers', ['#', 'compiler', 'checks', 'failed', 'inconclusive', 'reasons'], rows);
  return `<h2>Compilers</h2>${table}${bugs.length > 0 ? grid(bugs, builds, sightings) : ''}`;
}
