import type { Command } from 'commander';
import { join, resolve } from 'node:path';
import { sourceFileName, type Source } from '../../compiler/source.js';
import { isTrustedFlag } from '../../compiler/trusted-flags.js';
import { NEWEST_GENERATOR } from '../../generator/policy.js';
import { textOf } from '../../generator/seed.js';
import { UserError } from '../../support/errors.js';
import { headerLine } from '../header.js';
import { matrixOf, Toolbox } from '../matrix.js';
import { describe, wholeNumber, type Flags } from '../options.js';
import { printJson, writeOutput } from '../output.js';

interface GenFlags extends Flags {
  seed?: number;
  seeds?: number;
  firstSeed?: number;
  out?: string;
}

type Generate = (seed: number) => Promise<Pick<Source, 'text' | 'language' | 'ir'>>;

/** Which places are mutated depends on what a compiler does there. A header says how to check the mutant. */
async function mutating(folder: string, flags: GenFlags): Promise<Generate> {
  const [{ cc, opts }] = matrixOf(flags, '');
  const configuration = await new Toolbox(flags).configuration(cc, opts[0]);
  const { mutantOf, NOTHING_TO_MUTATE } = await import('../../mutation/mutant.js');
  return async (seed) => {
    const mutant = await mutantOf(resolve(folder), seed, configuration);
    if (!mutant) throw new UserError(`${folder}: ${NOTHING_TO_MUTATE}`);
    const { source, entry, opt } = mutant;
    const shared = source.flags?.filter(isTrustedFlag) ?? [];
    const own = { opt, entry, passes: source.ir?.passes };
    const header = headerLine({ cc: [cc, ...shared].join(' '), ...own }) ?? headerLine(own);
    return {
      ...source,
      text: header
        ? `${source.text}${source.ir ? header.replace('//', ';') : `/*${header.slice(2)} */`}\n`
        : source.text,
    };
  };
}

async function gen(flags: GenFlags): Promise<void> {
  const { seed, seeds, firstSeed, out, from, lang: language = 'c', generator = NEWEST_GENERATOR, json } = flags;
  if ((seed === undefined) === (seeds === undefined) || (out === undefined && seed === undefined))
    throw new UserError('gen takes --seed S, or --seeds N with --out DIR');
  if (from === undefined && (flags.cc || flags.opt)) throw new UserError('gen takes --cc and --opt only with --from');
  const generate: Generate =
    from === undefined
      ? (own) => Promise.resolve({ text: textOf({ seed: own, language, generator }), language })
      : await mutating(from, flags);
  const first = seed ?? firstSeed ?? 1;
  if (out === undefined) {
    const { text } = await generate(first);
    return json ? printJson({ seed, text }) : void process.stdout.write(text);
  }
  const files: string[] = [];
  for (let own = first; own < first + (seeds ?? 1); own++) {
    const program = await generate(own);
    const file = join(out, sourceFileName({ ...program, stem: String(own) }));
    writeOutput(file, program.text);
    files.push(file);
  }
  if (json) printJson({ files });
}

export function addGen(program: Command): void {
  describe(
    program.command('gen'),
    'write generated programs, or mutants',
    ['lang', 'generator', 'from', 'cc', 'opt', 'json'],
    ['gen --seed 7', 'gen --seeds 100 --out programs', 'gen --seed 7 --from gcc.dg/tree-ssa --cc gcc'],
  )
    .option('--seed <seed>', 'print the program for this seed', wholeNumber(0))
    .option('--seeds <n>', 'write this many programs', wholeNumber(1))
    .option('--first-seed <seed>', 'the first of them (default: 1)', wholeNumber(0))
    .option('-o, --out <folder>', 'where to write them, as SEED.c')
    .action(gen);
}
