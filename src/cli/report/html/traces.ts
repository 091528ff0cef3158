import type { Comparison, EventView } from '../../../judge/result.js';
import { rowsOf } from '../rows.js';
import { escapeHtml } from './escape.js';

/** The style sheet gives each row this height, so the lines between the columns can be drawn without a script. */
export const ROW_PIXELS = 20;
const GUTTER = 70;

/** The two traces side by side, with lines that join matched events. */
export function tracesHtml(comparison: Comparison): string {
  const rows = rowsOf(comparison);
  const middles = (side: 'reference' | 'subject'): Map<number | undefined, number> =>
    new Map(rows.map((row, i) => [row[side], (i + 0.5) * ROW_PIXELS]));
  const left = middles('reference');
  const right = middles('subject');
  const lines = comparison.steps.flatMap(({ rule, reference, subject }) =>
    reference.flatMap((a) =>
      subject.map(
        (b) => `<line class="${escapeHtml(rule)}" x1="0" y1="${left.get(a)}" x2="${GUTTER}" y2="${right.get(b)}"/>`,
      ),
    ),
  );
  const column = (side: 'reference' | 'subject'): string =>
    rows
      .map((row) => {
        const event = comparison[side][row[side] ?? -1] as EventView | undefined;
        const alone = row[side === 'reference' ? 'subject' : 'reference'] === undefined;
        const faulty =
          row.fault &&
          (event
            ? row[side] === comparison.fault?.[side]
            : comparison.fault?.[side] === undefined && side === 'subject');
        if (!event) return faulty ? '<div class="fault">missing</div>' : '<div></div>';
        const details = [
          event.line && `:${event.line}`,
          side === 'subject' && event.instruction,
          alone && !faulty && row.rule !== 'matched' && row.rule,
        ]
          .filter(Boolean)
          .join('  ');
        return `<div${faulty ? ' class="fault"' : ''}>${escapeHtml(event.text)} <small>${escapeHtml(details)}</small></div>`;
      })
      .join('');
  const [before, after] = comparison.omitted;
  return `<div class="traces"><b>reference</b><span></span><b>subject</b><div>${column('reference')}</div>
<svg width="${GUTTER}" height="${rows.length * ROW_PIXELS}" aria-hidden="true">${lines.join('')}</svg><div>${column('subject')}</div></div>
${before + after > 0 ? `<p class="dim">${escapeHtml(before)} earlier and ${escapeHtml(after)} later events of the reference are left out.</p>` : ''}`;
}
