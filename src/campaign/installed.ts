import { configure, findCompiler, type Configuration } from '../compiler/compiler.js';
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
    const { compiler, second } = this.given[0];
    try {
      const files = await buildFiles(compiler, this.language);
      if (this.known?.stamp !== files.stamp) {
        const build = Promise.all([this.configurationsNow(), hashOf(files)]).then(([configurations, hash]) => ({
          version: configurations[0].compiler.version,
          target: compiler.target,
          // Seeds that were checked without a second reference are still to be checked with one.
          hash: second ? `${hash}+${second.compiler.version}` : hash,
          configurations,
          flags: new FlagSource(configurations[0].compiler),
        }));
        this.known = { stamp: files.stamp, build };
      }
      return await this.known.build;
    } catch (error) {
      this.known = undefined;
      throw codeOf(error) ? new UserError(`cannot read \`${compiler.command}\`: ${messageOf(error)}`) : error;
    }
  }

  private async configurationsNow(): Promise<readonly Configuration[]> {
    const { command, limits } = this.given[0].compiler;
    const compiler = await findCompiler(command, limits);
    return Promise.all(this.given.map(async ({ opt, second }) => ({ ...(await configure(compiler, opt)), second })));
  }
}
