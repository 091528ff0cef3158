import type { Command } from 'commander';
import { withPool } from '../../campaign/workers/pool.js';
import { keepHeapSmall } from '../../support/heap.js';
import { matrixOf, Toolbox } from '../matrix.js';
import { COMPILER_OPTIONS, describe, knownFlaws, withConfig, type Flags } from '../options.js';
import { say } from '../output.js';
import { stopOnSignal } from '../signals.js';

export function addWorker(program: Command): void {
  describe(
    program.command('worker'),
    'do the checks of a `run --queue`, with only the compilers and flags given here',
    [...COMPILER_OPTIONS, 'referenceCc', 'baseline', 'jobs', 'flaws', 'knownFlaws', 'config'],
    ['worker --queue redis://localhost:6379 --cc gcc --opt -O2 --opt -O3'],
  )
    .requiredOption('--queue <url>', 'the Redis server')
    .action(async (given: Flags & { queue: string }) => {
      keepHeapSmall();
      const flags = await withConfig(given);
      const { configurations } = await new Toolbox(flags, 'own').usable(matrixOf(flags));
      const flaws = await knownFlaws(flags);
      const { serve } = await import('../../campaign/queue/serve.js');
      await withPool(flags.jobs, (pool) => serve(flags.queue, pool, configurations, flaws, stopOnSignal().signal, say));
    });
}
