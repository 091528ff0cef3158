// Lays a program out so that it compiles whole, or as two files.
import { PART_MACRO } from '../../compiler/source.js';
import type { Item } from './unit.js';

/** The items that must share a file, because one names another that is static. Each is named after its first. */
function groupsOf(items: readonly Item[]): number[] {
  const groups = items.map((_, i) => i);
  items.forEach(({ lines }, user) => {
    const words = new Set(lines.join(' ').match(/[@\w]+/g));
    items.forEach(({ name, declaration }, used) => {
      if (declaration !== undefined || !words.has(name)) return;
      const kept = Math.min(groups[user], groups[used]);
      const dropped = Math.max(groups[user], groups[used]);
      groups.forEach((group, i) => (groups[i] = group === dropped ? kept : group));
    });
  });
  return groups;
}

/** The entry function, which is the last item, is in the first part with what is tied to it. All else is in the second. */
export function inParts(items: readonly Item[]): string[] {
  const groups = groupsOf(items);
  const part = (number: 1 | 2): string[] => [
    `#if ${PART_MACRO} != ${3 - number}`,
    ...items.filter((_, i) => (groups[i] === groups.at(-1)) === (number === 1)).flatMap(({ lines }) => lines),
    '#endif',
  ];
  return [...items.slice(0, -1).flatMap(({ declaration }) => declaration ?? []), ...part(2), ...part(1)];
}
