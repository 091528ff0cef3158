import type { Unusable } from '../campaign/summary.js';
import {
  configure,
  defaultCompilers,
  findCompiler,
  withBaseline,
  withReference,
  type Compiler,
  type Configuration,
} from '../compiler/compiler.js';
import { familyOf } from '../compiler/families/all.js';
import { compilersLike } from '../compiler/others.js';
import { commandWords, optWords } from '../compiler/words.js';
import { confining } from '../support/confine.js';
import { DEFAULT_LIMITS, DEFAULT_OPT } from '../support/defaults.js';
import { UserError } from '../support/errors.js';
import { hardLimit, type Limits } from '../support/tools.js';
import type { Config } from './config.js';
import type { Flags } from './options.js';
import { say } from './output.js';

/** The emulator reserves a gigabyte for each build, and dies without it. A second opinion is one build more. */
const ROOM_FOR_OPINION = 6 * 2 ** 30;

export type Matrix = { cc: string; opts: string[] }[];

/** `--cc` replaces the compilers of a config file, and `--opt` their flags. */
export function matrixOf(
  { cc, opt, matrix }: Pick<Flags & Config, 'cc' | 'opt' | 'matrix'>,
  otherwise: string = DEFAULT_OPT,
): Matrix {
  const entries: NonNullable<Config['matrix']> =
    (cc ? undefined : matrix) ?? (cc ?? defaultCompilers()).map((command) => ({ cc: command }));
  const merged = new Map<string, Set<string>>();
  for (const entry of entries)
    merged.set(entry.cc, new Set([...(merged.get(entry.cc) ?? []), ...(opt ?? entry.opt ?? [otherwise])]));
  return [...merged].map(([command, opts]) => ({ cc: command, opts: [...opts] }));
}

/** Asks each compiler about itself once, and says once what the user should know about it. */
export class Toolbox {
  private readonly compilers = new Map<string, Promise<Compiler>>();
  private readonly configurations = new Map<string, Promise<Configuration>>();
  private readonly opinions = new Map<Compiler, Promise<IteratorResult<Compiler>>>();
  private readonly said = new Set<string>();

  /** The compilers are confined, unless all that they get is cmm-fuzz's own programs. */
  constructor(
    private readonly flags: Pick<Flags, 'timeout' | 'memory' | 'referenceCc' | 'baseline'>,
    private readonly input: 'own' | 'from outside' = 'from outside',
  ) {}

  get referenceCc(): string | undefined {
    return this.flags.referenceCc;
  }

  async limits(): Promise<Limits> {
    const limits = {
      seconds: this.flags.timeout ?? DEFAULT_LIMITS.seconds,
      megabytes: this.flags.memory ?? DEFAULT_LIMITS.megabytes,
    };
    return this.input === 'own' ? limits : confining(limits);
  }

  compiler(cc: string): Promise<Compiler> {
    const find = async (): Promise<Compiler> => findCompiler(cc, await this.limits());
    if (!this.compilers.has(cc)) this.compilers.set(cc, find());
    return this.compilers.get(cc) as Promise<Compiler>;
  }

  async configuration(
    cc: string,
    opt: string,
    referenceCc: string | undefined = this.referenceCc,
  ): Promise<Configuration> {
    const baselines = await Promise.all((this.flags.baseline ?? []).map((command) => this.compiler(command)));
    const configuration = withBaseline(await this.alone(cc, opt), baselines);
    // Under flags that it refuses, every finding would pass for a regression.
    if (configuration.baseline) await this.alone(configuration.baseline.command, opt);
    return withReference(configuration, referenceCc === undefined ? undefined : await this.compiler(referenceCc));
  }

  /** Adds a compiler of the other family, if there is one and no second reference was asked for. */
  async withSecondOpinion(configuration: Configuration): Promise<Configuration> {
    const { compiler: own, second } = configuration;
    if (second || hardLimit('data size') < ROOM_FOR_OPINION) return configuration;
    const found = this.opinions.get(own) ?? compilersLike(own, familyOf(own).other).next();
    this.opinions.set(own, found);
    const next = await found;
    return next.done ? configuration : { ...configuration, second: { compiler: next.value, trusted: false } };
  }

  private alone(cc: string, opt: string): Promise<Configuration> {
    const key = `${cc}\n${opt}`;
    if (!this.configurations.has(key))
      this.configurations.set(
        key,
        this.compiler(cc).then(async (compiler) => this.remarkOn(await configure(compiler, opt))),
      );
    return this.configurations.get(key) as Promise<Configuration>;
  }

  all(matrix: Matrix): Promise<Configuration[]> {
    return Promise.all(matrix.flatMap(({ cc, opts }) => opts.map((opt) => this.configuration(cc, opt))));
  }

  /** Goes on without the configurations that cannot be used. Throws `UserError` if that leaves none. */
  async usable(matrix: Matrix): Promise<{ configurations: Configuration[]; unusable: Unusable[] }> {
    const attempt = (cc: string, opt: string): Promise<Configuration | Unusable> =>
      this.configuration(cc, opt).catch((error: unknown) => {
        if (error instanceof UserError) return { cc, opt, reason: error.message };
        throw error;
      });
    const tried = await Promise.all(matrix.flatMap(({ cc, opts }) => opts.map((opt) => attempt(cc, opt))));
    const configurations = tried.filter((one) => 'compiler' in one);
    const unusable = tried.filter((one) => 'reason' in one);
    if (configurations.length === 0) throw new UserError(unusable[0].reason);
    for (const { reason } of unusable) this.sayOnce(`${reason}; going on without it`);
    return { configurations, unusable };
  }

  private remarkOn(configuration: Configuration): Configuration {
    const { compiler, opt, libatomic } = configuration;
    for (const { dropped } of [commandWords(compiler.command), optWords(opt)])
      if (dropped.length > 0)
        this.sayOnce(`ignoring \`${dropped.join(' ')}\`: cmm-fuzz chooses the input, the stage and the output`);
    if (!libatomic)
      this.sayOnce(
        `\`${compiler.command}\` has no static libatomic, so calls to it are served and its own code goes unchecked`,
      );
    return configuration;
  }

  sayOnce(message: string): void {
    if (!this.said.has(message)) say(`cmm-fuzz: ${message}`);
    this.said.add(message);
  }
}
