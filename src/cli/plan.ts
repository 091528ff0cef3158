import { quote } from 'shlex';
import { newestClang } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import { flagsIn } from '../compiler/trusted-flags.js';
import { withPasses } from '../compiler/words.js';
import type { CheckOptions } from '../judge/result.js';
import { refusedFlags, withoutFlags } from '../reading/acceptance.js';
import { headersOf, type Header } from './header.js';
import type { Input } from './input.js';
import { matrixOf, Toolbox } from './matrix.js';
import type { Flags } from './options.js';
// From a test case and the command line to the checks that are to be made of it.

/** One file under one configuration. */
export interface Planned {
  source: Source;
  cc: string;
  opt: string;
  referenceCc: string | undefined;
  options: CheckOptions;
  header: Header;
  /** The file's own flags that the compiler does not take. */
  refused: string[];
}

/** The input without those of its own flags that this compiler refuses. */
async function fittedTo(cc: string, input: Input, toolbox: Toolbox): Promise<Input & { refused: string[] }> {
  const { source, opt } = input;
  const own = [...(source.flags ?? []), ...(opt ?? [])];
  const refused = own.length > 0 ? await refusedFlags(await toolbox.compiler(cc), own) : [];
  const flags = source.flags && withoutFlags(source.flags, refused);
  return { ...input, source: { ...source, flags }, opt: opt && withoutFlags(opt, refused), refused };
}

function aimed(command: string, triple: string | undefined): string {
  return triple && /clang/.test(command) && !/ --?target\b/.test(command) ? `${command} --target=${triple}` : command;
}

async function planUnder(header: Header, input: Input, flags: Flags, toolbox: Toolbox): Promise<Planned[]> {
  const { ir } = input.source;
  const passes = flags.passes ?? ir?.passes ?? header.passes;
  const options = {
    entry: flags.entry ?? header.entry,
    args: flags.arg,
    rules: flags.rules ?? header.rules,
    contexts: flags.contexts,
    verify: flags.verify,
  };
  const referenceCc = flags.referenceCc ?? header['reference-cc'];
  const own = header.cc ?? input.cc ?? (flags.passes === undefined ? undefined : newestClang());
  const planned: Planned[] = [];
  for (const row of matrixOf({ cc: flags.cc ?? (own === undefined ? undefined : [own]), opt: flags.opt })) {
    const cc = aimed(row.cc, input.triple);
    const { source, opt, refused } = await fittedTo(cc, input, toolbox);
    // After named passes, the back end should add nothing of its own.
    const ofLlvm = flagsIn(opt ?? []).filter(([flag]) => flag === '-mllvm');
    const usual = header.opt ?? (ir && passes ? ['-O0', ...ofLlvm.flat()] : opt)?.map(quote).join(' ');
    for (const one of flags.opt || !usual ? row.opts : [usual])
      planned.push({
        source: ir ? { ...source, ir: { passes } } : source,
        cc,
        opt: ir ? one : withPasses(one, passes),
        referenceCc,
        options,
        header,
        refused,
      });
  }
  return planned;
}

/** The command line chooses a file's configurations, or else its headers do, or else what its text says. */
export async function planChecks(input: Input, flags: Flags, toolbox: Toolbox): Promise<Planned[]> {
  const headers = flags.cc || flags.opt || input.ignoresHeaders ? [] : headersOf(input.source);
  const planned = await Promise.all(
    (headers.length > 0 ? headers : [{}]).map((header) => planUnder(header, input, flags, toolbox)),
  );
  return planned.flat();
}

export function sayRefused({ source, cc, refused }: Planned, toolbox: Toolbox): void {
  if (refused.length > 0) toolbox.sayOnce(`${source.name}: leaving out ${refused.join(' ')}, which \`${cc}\` refuses`);
}
