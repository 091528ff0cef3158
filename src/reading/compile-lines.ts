// Finds the lines of a text that say how to build its program, and ranks them.
import { TARGETS } from '../targets/all.js';
import { directiveOfCommand, directiveOfOptions, type Directive } from './directives.js';
import { afterPrompt } from './shell.js';

/** The line of a front end is a few thousand characters long. */
const LONGEST_LINE = 16384;
/** LLVM says this when it crashes. */
const CRASHED_COMMAND = /^\W*0\.\s+Program arguments: (.*)/;
/** What a shell says of the command before. */
const FAILURE = /^(Aborted|Segmentation fault|Floating point exception|Illegal instruction|Bus error|Killed)/;
/** People add these to show what makes a fault go away. */
const SWITCHES_OFF = /^--?(f|m)no-|^--?disable-|=(0|false)$|^-O0$/;

function dejaGnuOptions(lines: readonly string[]): Directive | undefined {
  // Options for only some targets have a selector after them.
  const quoted = lines.map((line) => /\{\s*dg-(?:additional-)?options\s+"([^"]*)"\s*\}/.exec(line)?.[1]);
  const first = quoted.findIndex((options) => options !== undefined);
  return first < 0
    ? undefined
    : directiveOfOptions(
        first + 1,
        quoted.filter((options) => options !== undefined),
      );
}

/** The parts of a line that may be a command. */
function commandsIn(line: string): string[] {
  const commands = [
    line.replace(/^(\[\d+\] )?[\s/*;$%#>]*|\*\/\s*$/g, '').replace(/;\s.*/, ''),
    afterPrompt(line),
    ...[...line.matchAll(/([`"])([^`"]+)\1/g)].map(([, , inner]) => inner),
  ];
  return [...new Set(commands.map((command) => command.replace(/^`+|`+$/g, '')))];
}

interface Found {
  directive: Directive;
  /** A `RUN:` line is one of several that all work. */
  isRun: boolean;
  /** Whether the text shows the compiler or the program failing under it. */
  fails: boolean;
}

function foundAt(lines: readonly string[], i: number): Found[] {
  let run = /\bRUN:\s*(.*)/.exec(lines[i])?.[1];
  for (let next = i + 1; run?.endsWith('\\') && next < lines.length; next++)
    run = run.slice(0, -1) + lines[next].replace(/^.*\bRUN:/, ' ');
  const crashed = CRASHED_COMMAND.exec(lines[i])?.[1];
  const whole = run ?? crashed;
  const isRun = run !== undefined;
  const isFollowedByFailure = FAILURE.test(lines[i + (/\.\/\S+\s*$/.test(lines[i + 1] ?? '') ? 2 : 1)] ?? '');
  const fails = isFollowedByFailure || (crashed !== undefined && !crashed.includes(' -cc1 '));
  return (whole === undefined ? commandsIn(lines[i]) : [whole])
    .flatMap((command) => directiveOfCommand(command, i + 1, isRun) ?? [])
    .map((directive) => ({ directive, isRun, fails }));
}

const flagsOf = ({ shared, opt, llvm }: Directive): Set<string> => new Set([...shared, ...opt, ...llvm]);

/** Whether it has all the flags of another line and switches something more on, as the failing one of two does. */
function addsTo(directive: Directive, other: Directive): boolean {
  const [own, fewer] = [directive, other].map(flagsOf);
  const more = [...own].filter((flag) => !fewer.has(flag));
  return fewer.size > 0 && more.length === own.size - fewer.size && more.some((flag) => !SWITCHES_OFF.test(flag));
}

/** The lines that say how to build the text, the likeliest first. One that does not optimise shows the good case. */
export function directivesIn(text: string): Directive[] {
  const lines = text.split('\n');
  const options = dejaGnuOptions(lines);
  if (options) return [options];
  const all = lines.flatMap((line, i) =>
    line.length <= LONGEST_LINE && /cc|\+\+|clang|opt|llc/.test(line) ? foundAt(lines, i) : [],
  );
  // A report may show a level that works before one that fails, and its title names the latter, as `-O2` or in `-O{s,2}`.
  const levels = [...lines[0].matchAll(/\bO[{[]?([\dsz][\dsz,/]*)/g)].map(([, named]) => named).join();
  const merits = ({ directive, isRun, fails }: Found): boolean[] => {
    const { triple, opt, passes, bare = [] } = directive;
    return [
      triple === undefined || Object.values(TARGETS).some(({ triples }) => triples.test(triple)),
      !opt.includes('-O0') && (opt.length > 0 || passes !== undefined || bare.length > 0),
      fails,
      opt.some((flag) => /^-O.$/.test(flag) && levels.includes(flag[2])),
      !isRun && all.some((other) => addsTo(directive, other.directive)),
    ];
  };
  // Each merit outweighs all that follow it.
  const scored = all.map((found) => ({
    ...found,
    score: merits(found).reduce((sum, has) => 2 * sum + Number(has), 0),
  }));
  return scored.sort((a, b) => b.score - a.score).map(({ directive }) => directive);
}
