import { inspect } from 'node:util';
import { codeOf, MachineFault, messageOf, UserError } from '../support/errors.js';
import { TASKS, type Reply, type Tasks } from './workers/tasks.js';

// Ctrl-C reaches the whole process group, but the parent decides when to stop. Exiting also ends running compilers.
process.on('SIGINT', () => {});
process.on('SIGTERM', () => process.exit(0));
process.on('disconnect', () => process.exit(0));

export default async function work({ name, args }: { name: keyof Tasks; args: unknown[] }): Promise<Reply> {
  try {
    return { value: await (TASKS[name] as (...given: unknown[]) => Promise<unknown>)(...args) };
  } catch (error) {
    if (codeOf(error) === 'ENOSPC')
      return { userError: 'the disk with the temporary folder is full; free some space or set TMPDIR' };
    if (error instanceof MachineFault) return { machineFault: error.message };
    if (error instanceof UserError) return { userError: error.message };
    return { internalError: process.env.CMM_FUZZ_DEBUG ? inspect(error) : messageOf(error) };
  }
}
