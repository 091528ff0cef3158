import { quote } from 'shlex';
import { compilersOnPath } from '../compiler/compiler.js';
import { wordsByTrust } from '../compiler/trusted-flags.js';
import { commandWords, optWords } from '../compiler/words.js';
import { UserError } from '../support/errors.js';
import { findProgram } from '../support/tools.js';
import type { Config } from './config.js';
import type { Flags } from './options.js';

function isSameProgram(a: string, b: string): boolean {
  return a === b || (findProgram(a) !== undefined && findProgram(a) === findProgram(b));
}

/** Whether `stored` is `given` with nothing but harmless flags after it. */
function isExtensionOf(stored: readonly string[], given: readonly string[]): boolean {
  return given.every((word, i) => word === stored[i]) && wordsByTrust(stored.slice(given.length), false).length === 0;
}

/** A database may come from a stranger, so the commands in it only select among those that this user has given. */
export class Allowed {
  private readonly commands: string[][];
  private readonly opts: string[][];

  constructor({
    cc = [],
    opt = [],
    matrix = [],
    referenceCc = '',
    baseline = [],
  }: Pick<Flags & Config, 'cc' | 'opt' | 'matrix' | 'referenceCc' | 'baseline'>) {
    const commands = [...cc, referenceCc, ...baseline, ...matrix.map((entry) => entry.cc), ...compilersOnPath()];
    this.commands = commands.map((command) => commandWords(command).kept).filter((words) => words.length > 0);
    this.opts = ['', ...opt, ...matrix.flatMap((entry) => entry.opt ?? [])].map((flags) => optWords(flags).kept);
  }

  refusalOfReference(cc: string | undefined): string | undefined {
    return cc === undefined ? undefined : this.refusal(cc, '', '--reference-cc');
  }

  /** Why a stored command may not run, and how to allow it. Undefined if it may. */
  refusal(cc: string, opt: string, option: string = '--cc'): string | undefined {
    const needed: string[] = [];
    try {
      const [program = '', ...flags] = commandWords(cc).kept;
      if (!this.commands.some(([given, ...rest]) => isSameProgram(program, given) && isExtensionOf(flags, rest)))
        needed.push(`${option} ${quote(cc)}`);
      // Drawn flags stand before the user's own.
      const stored = optWords(opt).kept;
      if (
        !this.opts.some(
          (given) =>
            isExtensionOf(stored, given) ||
            isExtensionOf([...stored.slice(-given.length), ...stored.slice(0, -given.length)], given),
        )
      )
        needed.push(`--opt ${quote(opt)}`);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return 'the stored command is malformed';
    }
    if (needed.length === 0) return undefined;
    // Control characters could hide from the reader a part of what they are asked to trust.
    return `the stored command was not run; if you trust it, allow it with ${needed.join(' ')}`.replace(
      /\p{Cc}/gu,
      '?',
    );
  }
}
