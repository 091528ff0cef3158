import type { Command } from 'commander';
import { traceProgram } from '../../check/trace-program.js';
import { configurationLabel } from '../../compiler/compiler.js';
import { formatTrace } from '../../trace/format.js';
import { Toolbox } from '../matrix.js';
import { CHECK_OPTIONS, describe, type Flags } from '../options.js';
import { printJson } from '../output.js';
import { readSource } from '../sources.js';
import { planChecks } from './check.js';

export function addTrace(program: Command): void {
  describe(
    program.command('trace'),
    "print a program's trace under the first compiler",
    [...CHECK_OPTIONS, 'json'],
    ['trace bug.c --cc gcc --reference > reference.trace', 'trace bug.c --cc gcc --opt -O3 > subject.trace'],
  )
    .argument('<file>')
    .option('--reference', "the reference's trace, not the subject's")
    .action(async (file: string, flags: Flags & { reference?: boolean }) => {
      const [{ source, cc, opt, options }] = planChecks(readSource(file, flags.lang), flags);
      const configuration = await new Toolbox(flags).configuration(cc, opt);
      const traces = await traceProgram(source, configuration, options);
      const side = flags.reference ? 'reference' : 'subject';
      const text = `# ${side} of ${traces.entry}: ${configurationLabel(configuration).replace(/\s+/g, ' ')}\n${formatTrace(traces[side])}`;
      if (flags.json) printJson({ entry: traces.entry, trace: text });
      else process.stdout.write(text);
    });
}
