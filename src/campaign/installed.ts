import { configure, findCompiler, type Compiler, type Configuration } from '../compiler/compiler.js';
import { buildFiles, hashOf } from '../compiler/fingerprint.js';
import type { Language } from '../compiler/source.js';
import { FlagSource } from '../generator/flags/draw.js';
import { codeOf, messageOf, UserError } from '../support/errors.js';

/** One build of a compiler, under each of the flags that the user gave for it. */
export interface Build {
  version: string;
  hash: string;
  target: string;
  configurations: readonly Configuration[];
  flags: FlagSource;
}

/** Follows the compiler behind one command, which may be rebuilt while a campaign or a worker runs. */
export class Installed {
  private known: { stamp: string; build: Promise<Build> } | undefined;

  constructor(
    private readonly given: readonly Configuration[],
    private readonly language: Language,
  ) {}

  /** The same object until a file of the compiler changes. Throws `UserError` while the compiler does not work. */
  async current(): Promise<Build> {
    const { compiler, second, baseline } = this.given[0];
    try {
      const all = [compiler, ...(baseline ? [baseline] : [])];
      const files = await Promise.all(all.map((one) => buildFiles(one, this.language)));
      const stamp = files.map((one) => one.stamp).join('\n');
      if (this.known?.stamp !== stamp) {
        const build = Promise.all([this.configurationsNow(), ...files.map(hashOf)]).then(([configurations, ...hashes]) => ({
          version: configurations[0].compiler.version,
          target: compiler.target,
          // Seeds that were checked without a baseline or a second reference are still to be checked with one.
          hash: hashes.join('/') + (second ? `+${second.compiler.version}` : ''),
          configurations,
          flags: new FlagSource(configurations[0].compiler),
        }));
        this.known = { stamp, build };
      }
      return await this.known.build;
    } catch (error) {
      this.known = undefined;
      throw codeOf(error) ? new UserError(`cannot read \`${compiler.command}\`: ${messageOf(error)}`) : error;
    }
  }

  private async configurationsNow(): Promise<readonly Configuration[]> {
    const anew = ({ command, limits }: Compiler): Promise<Compiler> => findCompiler(command, limits);
    const [first] = this.given;
    const [compiler, baseline] = await Promise.all([anew(first.compiler), first.baseline && anew(first.baseline)]);
    return Promise.all(
      this.given.map(async ({ opt, second }) => ({ ...(await configure(compiler, opt)), second, baseline })),
    );
  }
}
