// The heat map of what the checks have reached, and the curve of flaws against checks.
import type { BuildReach, FirstFinding } from '../../../campaign/store/reach.js';
import { ALL_OPERATIONS, OTHER_OPERATIONS, WIDTHS } from '../../../judge/reach.js';
import type { Counts } from '../../../support/counts.js';
import { byCompiler, compilerLabel, coveredBy, OPERATION_ROWS } from '../../coverage.js';
import { escapeHtml as e } from './escape.js';

const CURVE = { width: 1000, height: 90, top: 14 };

/** The shade goes with the logarithm of the count, since common operations outnumber rare ones a thousandfold. */
function cell(name: string, count: number | undefined, most: number, text: string = String(count ?? 0)): string {
  const heat = (Math.log1p(count ?? 0) / Math.log1p(most)).toFixed(2);
  return count
    ? `<span style="--heat: ${heat}" title="${e(name)}: ${count} checks">${e(text)}</span>`
    : `<span class="hole" title="${e(name)}: never reached">${e(text)}</span>`;
}

function chips(title: string, counts: Counts, names: readonly string[]): string {
  const most = Math.max(1, ...names.map((name) => counts[name] ?? 0));
  const holesFirst = names.toSorted((a, b) => Number(Boolean(counts[a])) - Number(Boolean(counts[b])));
  const cells = holesFirst.map((name) => cell(name, counts[name], most, `${name} ${counts[name] ?? 0}`));
  return names.length > 0 ? `<h3>${title}</h3><p class="chips">${cells.join(' ')}</p>` : '';
}

function heatMap(builds: readonly BuildReach[], isOpen: boolean): string {
  const { checks, holes, operations, instructions, passes } = coveredBy(builds);
  const most = Math.max(1, ...Object.values(operations).map(Number));
  const head = OPERATION_ROWS.map(({ label }) => `<th><span>${label}</span></th>`).join('');
  const rows = WIDTHS.map((width, i) => {
    const cells = OPERATION_ROWS.map(({ names }) => `<td>${cell(names[i], operations[names[i]], most)}</td>`);
    return `<tr><th>${width}&nbsp;B</th>${cells.join('')}</tr>`;
  });
  return `<details class="coverage"${isOpen ? ' open' : ''}><summary>${e(compilerLabel(builds))}: ${checks} checks, ${holes.operations.length} of ${ALL_OPERATIONS.length} operations never reached</summary>
<div class="wide"><table class="heat"><thead><tr><th></th>${head}</tr></thead><tbody>${rows.join('\n')}</tbody></table></div>
${chips('Fences and locks', operations, OTHER_OPERATIONS)}${chips('Instructions', instructions, Object.keys(instructions))}
${chips('Passes that changed a function that synchronises, in a sample', passes, [...holes.passes, ...Object.keys(passes)])}</details>`;
}

/** A curve that has gone flat says that more of the same checks will find little. */
function curve(firsts: readonly FirstFinding[], checks: number): string {
  const { width, height, top } = CURVE;
  const x = (count: number): string => ((width * count) / Math.max(checks, 1) + 4).toFixed(1);
  const y = (flaws: number): string => (top + height - (height * flaws) / firsts.length).toFixed(1);
  const steps = firsts.map((first, i) => `H${x(first.checks)}V${y(i + 1)}`).join('');
  const dots = firsts.map(
    ({ bug, checks: count }, i) =>
      `<circle cx="${x(count)}" cy="${y(i + 1)}" r="3"><title>bug ${bug}, after ${count} checks</title></circle>`,
  );
  const labels = `<text y="122">0</text><text x="${width}" y="122" text-anchor="end">${checks} checks</text><text x="${width}" y="10" text-anchor="end">${firsts.length} in all</text>`;
  return `<h2>New flaws against checks</h2><div class="wide"><svg id="flaws" width="1040" height="126" role="img" aria-label="new flaws against checks"><path d="M${x(0)} ${y(0)}${steps}H${x(checks)}"/>${dots.join('')}${labels}</svg></div>`;
}

export function coverageHtml(builds: readonly BuildReach[], firsts: readonly FirstFinding[]): string {
  if (builds.length === 0) return '';
  const maps = byCompiler(builds).map((own, i) => heatMap(own, i === 0));
  const checks = builds.reduce((sum, build) => sum + build.checks, 0);
  return `<h2>Coverage</h2><p class="dim">How many checks ran and compared each. Red was never reached.</p>${maps.join('\n')}${firsts.length > 0 ? curve(firsts, checks) : ''}`;
}
