import { join } from 'node:path';
import type { Command } from 'commander';
import { NEWEST_GENERATOR } from '../../generator/policy.js';
import { textOf } from '../../generator/seed.js';
import { UserError } from '../../support/errors.js';
import { describe, wholeNumber, type Flags } from '../options.js';
import { printJson, writeOutput } from '../output.js';

export function addGen(program: Command): void {
  describe(
    program.command('gen'),
    'write generated programs',
    ['lang', 'generator', 'json'],
    ['gen --seed 7', 'gen --seeds 100 --out programs'],
  )
    .option('--seed <seed>', 'print the program for this seed', wholeNumber(0))
    .option('--seeds <n>', 'write this many programs', wholeNumber(1))
    .option('--first-seed <seed>', 'the first of them (default: 1)', wholeNumber(0))
    .option('-o, --out <folder>', 'where to write them, as SEED.c')
    .action(
      ({
        seed,
        seeds,
        firstSeed,
        out,
        lang = 'c',
        generator = NEWEST_GENERATOR,
        json,
      }: Flags & { seed?: number; seeds?: number; firstSeed?: number; out?: string }) => {
        const generate = (own: number): string => textOf({ seed: own, language: lang, generator });
        if (out === undefined && seed !== undefined && seeds === undefined) {
          return json ? printJson({ seed, text: generate(seed) }) : void process.stdout.write(generate(seed));
        }
        if (out === undefined || (seed === undefined) === (seeds === undefined))
          throw new UserError('gen takes --seed S, or --seeds N with --out DIR');
        const files = Array.from({ length: seeds ?? 1 }, (_, i) => {
          const own = (seed ?? firstSeed ?? 1) + i;
          const file = join(out, `${own}.${lang === 'c' ? 'c' : 'cc'}`);
          writeOutput(file, generate(own));
          return file;
        });
        if (json) printJson({ files });
      },
    );
}
