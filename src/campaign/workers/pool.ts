import type { ChildProcess } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { pathToFileURL } from 'node:url';
import { Tinypool } from 'tinypool';
import type { Configuration } from '../../compiler/compiler.js';
import type { Source } from '../../compiler/source.js';
import type { Origin } from '../../generator/generate.js';
import { batchableOf, sourceOf, type Batchable } from '../../judge/batchable.js';
import type { ProgramOptions } from '../../judge/check.js';
import { inconclusive, type CheckResult } from '../../judge/result.js';
import type { Checker } from '../../reducer/checker.js';
import { MachineFault, messageOf, UserError } from '../../support/errors.js';
import { SLOW_HEAP_GROWTH } from '../../support/heap.js';
import { packagePath } from '../../support/package-root.js';
import { scratchEnvironment } from '../../support/scratch.js';
import { engineFiles } from '../../tracer/setup.js';
import type { Observed } from '../../triage/witness/find.js';
import type { BatchTaskOptions, Reply, Tasks } from './tasks.js';

/** A worker died, or met an error of ours. */
export class WorkerFailure extends Error {
  constructor(
    why: string,
    /** It may have been killed from outside. */
    readonly died: boolean,
  ) {
    super(`the tracer failed: ${why}`);
  }
}

/** The result of a check whose worker has failed. Any other error is thrown again. */
export function lostCheck(error: unknown): CheckResult {
  if (!(error instanceof WorkerFailure)) throw error;
  return { ...inconclusive({ reason: 'unsupported', why: error.message }), transient: error.died };
}

/** Node refuses to start with a flag that its V8 lacks. Node 20, 22 and 24 have these. */
const NODE_FLAGS = [
  SLOW_HEAP_GROWTH,
  // Traces are short-lived, so a young generation that holds a few of them saves most of the collector's work.
  '--max-semi-space-size=16',
  // One trace that outlives a collection would make V8 allocate all later events as old.
  '--no-allocation-site-pretenuring',
  // Every core has a job already, so helper threads only add the cost of switching.
  '--single-threaded-gc',
  '--no-concurrent-recompilation',
  // More inlining than this costs V8 more time than it wins back.
  '--max-inlined-bytecode-size-cumulative=200',
  // So does optimising every function that is merely warm. Later versions of V8 lack this flag.
  ...(process.versions.node.startsWith('20.') ? ['--interrupt-budget=500000'] : []),
];

const TO_CLEAN_UP_MS = 300;

export function defaultJobs(): number {
  return availableParallelism();
}

/** Warm engines in child processes, so that one that crashes takes only its task along. */
export class Pool implements Checker {
  private constructor(
    private readonly workers: Tinypool,
    readonly jobs: number,
  ) {
    process.on('exit', this.endWorkers);
  }

  /** For a process that exits in the middle of its work. A worker that is computing gets to no handler of its own. */
  private readonly endWorkers = (): void => {
    const children = this.workers.threads.map((worker) => (worker as unknown as { process: ChildProcess }).process);
    for (const child of children) child.kill('SIGTERM');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, TO_CLEAN_UP_MS);
    for (const child of children) child.kill('SIGKILL');
  };

  static async start(jobs: number = defaultJobs()): Promise<Pool> {
    await engineFiles();
    const workers = new Tinypool({
      filename: pathToFileURL(packagePath('dist/campaign/worker.js')).href,
      runtime: 'child_process',
      minThreads: 1,
      maxThreads: jobs,
      idleTimeout: 600_000,
      execArgv: NODE_FLAGS,
      // A worker opens no connection, and Node is slow to read extra certificates.
      env: { ...(process.env as Record<string, string>), NODE_EXTRA_CA_CERTS: '', ...scratchEnvironment() },
    });
    workers.on('error', () => {}); // an idle worker that dies is replaced
    return new Pool(workers, jobs);
  }

  run<Name extends keyof Tasks>(
    name: Name,
    ...args: Parameters<Tasks[Name]>
  ): Promise<Awaited<ReturnType<Tasks[Name]>>> {
    return this.runUntil(undefined, name, ...args);
  }

  /** The signal kills the worker. */
  async runUntil<Name extends keyof Tasks>(
    signal: AbortSignal | undefined,
    name: Name,
    ...args: Parameters<Tasks[Name]>
  ): Promise<Awaited<ReturnType<Tasks[Name]>>> {
    let reply: Reply;
    try {
      reply = (await this.workers.run({ name, args }, { signal })) as Reply;
    } catch (error) {
      throw signal?.aborted ? new WorkerFailure('it took too long', false) : new WorkerFailure(messageOf(error), true);
    }
    if ('internalError' in reply) throw new WorkerFailure(reply.internalError, false);
    if ('machineFault' in reply) throw new MachineFault(reply.machineFault);
    if ('userError' in reply) throw new UserError(reply.userError);
    return reply.value as Awaited<ReturnType<Tasks[Name]>>;
  }

  /** One check. If the engine crashes, that is its verdict's reason. */
  check(source: Source, configuration: Configuration, options: Observed<ProgramOptions>): Promise<CheckResult> {
    return this.run('check', source, configuration, options).catch(lostCheck);
  }

  /** One batch. If the engine crashes, each program is checked alone, so that the crash costs one check at most. */
  async checkBatch(
    programs: (Origin | Batchable)[],
    configurations: Configuration[],
    options: BatchTaskOptions,
    signal?: AbortSignal,
  ): Promise<CheckResult[][]> {
    try {
      return await this.run('batch', programs, configurations, options);
    } catch (error) {
      if (!(error instanceof WorkerFailure)) throw error;
    }
    const results: CheckResult[][] = [];
    for (const configuration of configurations) {
      const row: CheckResult[] = [];
      for (const program of programs) {
        signal?.throwIfAborted();
        const source = sourceOf(batchableOf(program, configurations), configuration);
        row.push(await this.check(source, configuration, { ...options, generated: true }));
      }
      results.push(row);
    }
    return results;
  }

  close(): Promise<void> {
    process.off('exit', this.endWorkers);
    this.workers.cancelPendingTasks();
    return this.workers.destroy();
  }
}

export async function withPool<T>(jobs: number | undefined, use: (pool: Pool) => Promise<T>): Promise<T> {
  const pool = await Pool.start(jobs);
  try {
    return await use(pool);
  } finally {
    await pool.close();
  }
}
