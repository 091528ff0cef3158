import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { execa } from 'execa';
import type { Configuration } from '../../src/compiler/compiler.js';
import type { Source } from '../../src/compiler/source.js';
import { checkProgram, type Reference } from '../../src/judge/check.js';
import type { CheckResult } from '../../src/judge/result.js';
import { withScratch } from '../../src/support/scratch.js';
import type { InstructionSet } from './instruction-sets.js';
import { linesOf, type Line } from './listing.js';
import { assemblyWith, mutantsOf, type Mutant } from './mutants.js';

/** What has become of one planted fault. */
export interface Planted {
  fault: string;
  /** The instruction, and its line of the program. */
  instruction: string;
  line: number;
  fate: 'caught' | 'escaped' | 'never runs';
  /** For an escape: the waivers that applied, or the reason why the check was inconclusive. */
  behind: string[];
}

/** Plants faults in one program under one compiler, one at a time. */
export class Planting {
  private readonly references = new Map<string, Reference>();
  private lines: Line[] = [];

  constructor(
    private readonly set: InstructionSet,
    private readonly source: Source,
    private readonly configuration: Configuration,
  ) {}

  /** Throws if the program is not valid as it stands. */
  async mutants(): Promise<Mutant[]> {
    const rewrite = (assembly: string): string => {
      this.lines = linesOf(assembly, this.source.text);
      return assembly;
    };
    const { verdict, reason, findings } = await checkProgram(this.source, this.configuration, {
      references: this.references,
      rewrite,
    });
    if (verdict !== 'valid')
      throw new Error(
        `${this.source.name} is not valid under ${this.configuration.compiler.command}: ${reason ?? findings[0].message}`,
      );
    return mutantsOf(this.set, this.lines);
  }

  async plant({ fault, site, edits }: Mutant): Promise<Planted> {
    const { mnemonic, operands, sourceNumber } = this.lines[site];
    const own = { fault, instruction: `${mnemonic} ${operands}`.trim(), line: sourceNumber, behind: [] };
    const { verdict, undecided, waivers } = await this.check(edits);
    if (verdict === 'miscompile') return { ...own, fate: 'caught' };
    if (!(await this.runs(site))) return { ...own, fate: 'never runs' };
    return { ...own, fate: 'escaped', behind: undecided ? [`inconclusive: ${undecided}`] : Object.keys(waivers) };
  }

  private check(edits: Mutant['edits']): Promise<CheckResult> {
    const rewrite = (): string => assemblyWith(this.lines, edits);
    return checkProgram(this.source, this.configuration, { references: this.references, rewrite, screens: true });
  }

  /** Whether a trap in its place is ever reached: in a check, or when a whole program really runs. */
  private async runs(site: number): Promise<boolean> {
    const trap = new Map([[site, `\t${this.set.trap}`]]);
    if ((await this.check(trap)).verdict !== 'valid') return true;
    if (!this.lines.some(({ text }) => text.startsWith('main:')) || this.source.language !== 'c') return false;
    return withScratch(async (folder) => {
      const [cc, ...flags] = this.configuration.compiler.argv;
      await writeFile(join(folder, 'trap.s'), assemblyWith(this.lines, trap));
      await execa(cc, [...flags, '-static', '-pthread', 'trap.s', '-o', 'trap'], { cwd: folder });
      return (await execa(this.set.qemu, ['./trap'], { cwd: folder, reject: false, timeout: 60_000 })).failed;
    });
  }
}
