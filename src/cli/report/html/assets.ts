import { ROW_PIXELS } from './traces.js';

export const STYLE = `
:root { color-scheme: light dark; --line: #8884; --bad: #d3302f; --dim: #777; --accent: #3572c6; }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 1240px; margin: 2rem auto; padding: 0 1rem; }
table { border-collapse: collapse; width: 100%; }
td, tbody th { overflow-wrap: break-word; }
#compilers td:nth-child(2), #compilers td:last-child, #bugs td:nth-child(2), #grid tbody th { overflow-wrap: anywhere; min-width: 12rem; }
.number { font-variant-numeric: tabular-nums; text-align: right; width: 1%; }
.short { white-space: nowrap; }
.sortable button { background: none; border: 0; color: inherit; cursor: pointer; font: inherit; padding: 0; white-space: nowrap; }
[aria-sort=ascending] button::after { content: ' ▲'; } [aria-sort=descending] button::after { content: ' ▼'; }
#grid tbody th { font-weight: normal; }
#grid td, #grid thead th + th { padding: .3rem 0; text-align: center; width: 2rem; min-width: 1.6rem; }
.unwitnessed { color: #b26a00; }
.witness pre { overflow-wrap: anywhere; white-space: pre-wrap; }
th, td { border-bottom: 1px solid var(--line); padding: .3rem .8rem; text-align: left; vertical-align: top; }
form { display: flex; flex-wrap: wrap; gap: 1rem; margin-bottom: .8rem; }
a { color: var(--accent); }
.dim, small { color: var(--dim); }
.wide { overflow-x: auto; }
.miscompile { color: var(--bad); font-weight: 600; }
.valid { color: #2e8540; }
.fault { background: #d3302f28; box-shadow: inset 3px 0 var(--bad); }
section { border-top: 2px solid var(--line); margin-top: 2.5rem; overflow-wrap: anywhere; }
.code { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(26rem, 100%), 1fr)); gap: 1rem; }
pre, .traces { font: 13px/${ROW_PIXELS}px ui-monospace, monospace; border: 1px solid var(--line); border-radius: 4px; margin: 0; padding: .5rem; max-height: 34rem; overflow: auto; }
pre span { display: block; min-height: ${ROW_PIXELS}px; padding-left: .4rem; }
pre i { color: var(--dim); display: inline-block; font-style: normal; user-select: none; width: 2.5em; }
.traces { display: grid; grid-template-columns: max-content 70px max-content; column-gap: .4rem; position: relative; }
.traces div div { height: ${ROW_PIXELS}px; padding: 0 .4rem; white-space: pre; }
line { stroke: #888a; } line.reordered { stroke: #d98a00; } line.merged, line.split { stroke: var(--accent); }
.coverage summary { cursor: pointer; overflow-wrap: anywhere; padding: .3rem 0; }
.heat td, .heat th { border: 0; font-size: 11px; padding: 1px; text-align: center; vertical-align: bottom; }
.heat thead span { font-weight: normal; rotate: 180deg; white-space: nowrap; writing-mode: vertical-rl; }
.heat td span, .chips span { background: rgb(53 114 198 / calc(.08 + .55 * var(--heat))); border-radius: 3px; display: block; padding: .2rem .3rem; }
.chips span { display: inline-block; font-size: 12px; margin-bottom: 3px; }
.heat td .hole, .chips .hole { background: #d3302f28; color: var(--bad); }
#flaws path { fill: none; stroke: var(--accent); stroke-width: 2; }
rect, circle { fill: var(--accent); } svg text { fill: currentColor; font-size: 11px; }
`;

export const SCRIPT = `
const form = document.querySelector('form');
form?.addEventListener('submit', (event) => event.preventDefault());
form?.addEventListener('input', () => {
  const { search, ...wanted } = Object.fromEntries(new FormData(form));
  for (const row of document.querySelectorAll('#bugs tbody tr')) {
    const section = document.getElementById('bug-' + row.dataset.id);
    const fits = Object.entries(wanted).every(([name, value]) => !value || row.dataset[name] === value);
    const inGrid = document.querySelector('#grid [data-id="' + row.dataset.id + '"]');
    row.hidden = section.hidden = inGrid.hidden = !fits || !(row.textContent + section.textContent).toLowerCase().includes(search.toLowerCase());
  }
});
for (const heading of document.querySelectorAll('.sortable th')) heading.addEventListener('click', () => {
  const sign = heading.getAttribute('aria-sort') === 'ascending' ? -1 : 1;
  for (const other of heading.parentNode.children) other.removeAttribute('aria-sort');
  heading.setAttribute('aria-sort', sign > 0 ? 'ascending' : 'descending');
  const body = heading.closest('table').tBodies[0];
  const compare = (a, b) => (a.dataset.sort ? a.dataset.sort - b.dataset.sort : a.textContent.localeCompare(b.textContent, 'en', { numeric: true }));
  body.append(...[...body.rows].sort((a, b) => sign * compare(a.cells[heading.cellIndex], b.cells[heading.cellIndex])));
});
for (const traces of document.querySelectorAll('.traces')) traces.scrollTop = (traces.querySelector('.fault')?.offsetTop ?? 0) - 200;
`;
