import { basename, dirname } from 'node:path';
import type { Compiler } from '../compiler/compiler.js';
import { runTool } from '../support/tools.js';
import { atLeast, type Order } from '../trace/order.js';
import { isGone, type Trial } from './trial.js';

/** The runtime library that a fault lies in. */
export interface Library {
  name: 'libgcc' | 'libatomic';
  /** The major version of the GCC that it comes with, where the compiler's folders tell. */
  version: number | undefined;
  routine: string;
}

const OUTLINED = /^__aarch64_[a-z]+\d+_(relax|acq|rel|acq_rel|sync)$/;
/** What the name of an outlined atomic promises. The Arm ABI maps `seq_cst` to `acq_rel`. */
const PROMISED: Record<string, Order> = {
  relax: 'relaxed',
  acq: 'acquire',
  rel: 'release',
  acq_rel: 'seq_cst',
  sync: 'seq_cst',
};

/** GCC keeps its libraries in a folder that is named after its version. Clang links those too. */
async function versionOf({ argv, limits }: Compiler): Promise<number | undefined> {
  const { stdout } = await runTool([...argv, '-print-libgcc-file-name'], { limits });
  return parseInt(basename(dirname(stdout.trim()))) || undefined;
}

/** A routine is at fault if it gives less than it was asked for. If it was asked for too little, the compiler is. */
export async function libraryAtFault(trial: Trial): Promise<Library | undefined> {
  const { kind, evidence } = trial.finding;
  if (!evidence?.routine || (kind !== 'torn-atomic' && kind !== 'weakened-order')) return undefined;
  const { name: routine, order } = evidence.routine;
  const suffix = OUTLINED.exec(routine)?.[1];
  const name = suffix !== undefined || routine.startsWith('__sync_') ? 'libgcc' : 'libatomic';
  const isOwn =
    name === 'libatomic'
      ? isGone(await trial.run('', { libatomic: false }))
      : kind === 'torn-atomic' || suffix === undefined || atLeast(PROMISED[suffix], order);
  return isOwn ? { name, routine, version: await versionOf(trial.configuration.compiler) } : undefined;
}
