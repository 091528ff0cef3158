import type { Command } from 'commander';
import { configurationLabel } from '../../compiler/compiler.js';
import { traceProgram } from '../../judge/trace-program.js';
import { formatTrace } from '../../trace/format.js';
import { readInput } from '../input.js';
import { Toolbox } from '../matrix.js';
import { CASE_OPTIONS, describe, type Flags } from '../options.js';
import { printJson } from '../output.js';
import { planChecks } from '../plan.js';

export function addTrace(program: Command): void {
  describe(
    program.command('trace'),
    "print a program's trace under the first compiler",
    [...CASE_OPTIONS, 'json'],
    ['trace bug.c --cc gcc --reference > reference.trace', 'trace bug.c --cc gcc --opt -O3 > subject.trace'],
  )
    .argument('<file>')
    .option('--reference', "the reference's trace, not the subject's")
    .action(async (file: string, flags: Flags & { reference?: boolean }) => {
      const toolbox = new Toolbox(flags);
      const [{ source, cc, opt, options }] = await planChecks(await readInput(file, flags, toolbox), flags, toolbox);
      const configuration = await toolbox.configuration(cc, opt);
      const traces = await traceProgram(source, configuration, options);
      const side = flags.reference ? 'reference' : 'subject';
      const text = `# ${side} of ${traces.entry}: ${configurationLabel(configuration).replace(/\s+/g, ' ')}\n${formatTrace(traces[side])}`;
      if (flags.json) printJson({ entry: traces.entry, trace: text });
      else process.stdout.write(text);
    });
}
