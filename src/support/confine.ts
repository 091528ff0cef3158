import { UserError } from './errors.js';
import { buildHelper } from './native.js';
import { runTool, type Limits, type ToolRun } from './tools.js';

/** Runs a static program with no files, no network and no new processes, within the limits. */
export type Confined = (program: string, limits: Limits) => Promise<ToolRun>;

/** Undefined if this machine cannot confine a program. */
export async function confinement(): Promise<Confined | undefined> {
  if (process.platform !== 'linux' || process.arch !== 'x64') return undefined;
  try {
    const launcher = await buildHelper('confine', []);
    if (!(await runTool([launcher, '64'])).ok) return undefined;
    return (program, limits) => runTool([launcher, String(limits.megabytes), program], { limits });
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}
