import { configure, defaultCompilers, findCompiler, type Compiler, type Configuration } from '../compiler/compiler.js';
import { DEFAULT_LIMITS } from '../support/tools.js';
import type { Config } from './config.js';
import type { Flags } from './options.js';

export const DEFAULT_OPT = '-O2';

export type Matrix = { cc: string; opts: string[] }[];

/** `--cc` replaces the compilers of a config file, and `--opt` their flags. */
export function matrixOf({ cc, opt, matrix }: Pick<Flags & Config, 'cc' | 'opt' | 'matrix'>): Matrix {
  const entries: NonNullable<Config['matrix']> =
    (cc ? undefined : matrix) ?? (cc ?? defaultCompilers()).map((command) => ({ cc: command }));
  const merged = new Map<string, Set<string>>();
  for (const entry of entries)
    merged.set(entry.cc, new Set([...(merged.get(entry.cc) ?? []), ...(opt ?? entry.opt ?? [DEFAULT_OPT])]));
  return [...merged].map(([command, opts]) => ({ cc: command, opts: [...opts] }));
}

/** Asks each compiler about itself once. */
export class Toolbox {
  private readonly compilers = new Map<string, Promise<Compiler>>();
  private readonly configurations = new Map<string, Promise<Configuration>>();

  constructor(private readonly flags: Pick<Flags, 'timeout' | 'memory'>) {}

  compiler(cc: string): Promise<Compiler> {
    const limits = {
      seconds: this.flags.timeout ?? DEFAULT_LIMITS.seconds,
      megabytes: this.flags.memory ?? DEFAULT_LIMITS.megabytes,
    };
    if (!this.compilers.has(cc)) this.compilers.set(cc, findCompiler(cc, limits));
    return this.compilers.get(cc) as Promise<Compiler>;
  }

  configuration(cc: string, opt: string): Promise<Configuration> {
    const key = `${cc}\n${opt}`;
    if (!this.configurations.has(key))
      this.configurations.set(
        key,
        this.compiler(cc).then((compiler) => configure(compiler, opt)),
      );
    return this.configurations.get(key) as Promise<Configuration>;
  }

  all(matrix: Matrix): Promise<Configuration[]> {
    return Promise.all(matrix.flatMap(({ cc, opts }) => opts.map((opt) => this.configuration(cc, opt))));
  }
}
