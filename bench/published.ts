// The flaws of today's compilers that the project publishes, and the page that lists them.
import { existsSync, readFileSync } from 'node:fs';
import { escapeMarkdown } from '../src/cli/report/markdown-text.js';
import { packagePath } from '../src/support/package-root.js';
import { shippedFlaws } from '../src/triage/known.js';

const HEADINGS = {
  concurrency: 'Concurrency',
  volatile: 'Volatile accesses',
  sequential: 'Sequential code',
  crash: 'Crashes of the compiler',
};

/** A row of flaws/published.json. A flaw that is in flaws/known.json has its title and case there. */
export interface Published {
  id: string;
  title: string;
  case: string;
  of: keyof typeof HEADINGS;
  flags: 'ordinary' | 'experimental';
  cc: string;
  opt: string;
  referenceCc?: string;
  /** In Markdown, as is `note`. */
  tracker: string;
  note?: string;
}

export function publishedFlaws(): Published[] {
  const rows = JSON.parse(readFileSync(packagePath('flaws/published.json'), 'utf8')) as Published[];
  const known = new Map(shippedFlaws().map((flaw) => [flaw.id, flaw]));
  return rows.map((row) => ({
    ...row,
    title: known.get(row.id)?.title ?? row.title,
    case: known.get(row.id)?.case ?? row.case,
  }));
}

const WITNESSES = { 'demo.c': 'demo', 'witness.litmus': 'litmus' };

export const witnessFileOf = ({ id }: Published): string | undefined =>
  Object.keys(WITNESSES).find((name) => existsSync(packagePath(`reports/${id}/${name}`)));

function rowOf(flaw: Published): string {
  const { id, title, note, cc, opt, flags, tracker } = flaw;
  const file = witnessFileOf(flaw) as keyof typeof WITNESSES | undefined;
  const cells = [
    `[${escapeMarkdown(title)}](../reports/${id}/report.md)${note ? `. ${note}` : ''}`,
    file ? `[${WITNESSES[file]}](../reports/${id}/${file})` : 'None',
    `\`${cc} ${opt}\``,
    flags,
    tracker,
  ];
  return `| ${cells.join(' | ')} |\n`;
}

/** One sentence, for the README too. */
export function countText(flaws: readonly Published[]): string {
  const count = (of: Published['of']): number => flaws.filter((flaw) => flaw.of === of).length;
  const experimental = flaws.filter(({ flags }) => flags === 'experimental').length;
  return `${count('concurrency')} are of concurrency, ${count('volatile')} of volatile accesses and ${count('sequential')} of sequential code, and ${count('crash')} crash the compiler. ${experimental} of the ${flaws.length} need experimental flags.`;
}

export function bugsPage(): string {
  const flaws = publishedFlaws();
  const sections = Object.entries(HEADINGS).map(
    ([of, heading]) =>
      `## ${heading}\n\n| flaw | witness | it shows with | flags | in the tracker |\n| --- | --- | --- | --- | --- |\n${flaws
        .filter((flaw) => flaw.of === of)
        .map(rowOf)
        .join('')}`,
  );
  return `# Bugs found

cmm-fuzz has found these ${flaws.length} flaws in today's gcc and clang. ${countText(flaws)} The [corpus](../corpus/README.md) has a case for each, and those of older versions.

Each flaw has a folder in \`reports/\`, exactly as \`cmm-fuzz export\` wrote it. Its report says how to run the [witness](witnesses.md), and which versions fail. \`npm run bench:filing -- --publish\` writes those folders and this page from [\`flaws/published.json\`](../flaws/published.json).

The last column is the result of a keyword search of the trackers in December 2026. "None found" does not prove that a bug is unreported. Which report matches which flaw is [model-labelled](glossary.md), and so is the heading that a flaw stands under. Flaws of \`__sync\` operations are held to GCC's manual, which calls those full barriers; C11 does not define them.

${sections.join('\n')}`;
}
