import { existsSync } from 'node:fs';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { quote } from 'shlex';
import { installedCommands } from '../../support/cache.js';
import { UserError } from '../../support/errors.js';
import { runTool, type ToolOptions } from '../../support/tools.js';

/** Programs that are fetched together, into one folder of the cache. */
export interface Toolchain {
  name: string;
  /** By the name that users type: the path of a program within `home`, and flags for it. */
  commands(home: string): Record<string, readonly string[]>;
  /** Fills `home`, which does not exist yet. Throws `UserError`. */
  fetch(home: string): Promise<void>;
}

export const homeOf = ({ name }: Toolchain): string => join(dirname(installedCommands()), name);
export const commandsOf = (toolchain: Toolchain): string[] => Object.keys(toolchain.commands(homeOf(toolchain)));

export function isInstalled(toolchain: Toolchain): boolean {
  const home = homeOf(toolchain);
  return Object.entries(toolchain.commands(home)).every(
    ([name, [program]]) => existsSync(join(installedCommands(), name)) && existsSync(join(home, program)),
  );
}

/** One step of a fetch. It gives what the program prints, and throws `UserError` with its last words if it fails. */
export async function step(what: string, argv: readonly string[], options: ToolOptions = {}): Promise<string> {
  const run = await runTool(argv, { limits: { seconds: 3600, megabytes: 0 }, ...options });
  if (!run.ok) throw new UserError(`could not ${what}:\n${`${run.stdout}${run.stderr}`.trim().slice(-2000)}`);
  return run.stdout;
}

/** Its commands go first and appear last, so a try that was broken off is done again. They name whole paths. */
export async function install(toolchain: Toolchain): Promise<void> {
  const home = homeOf(toolchain);
  if (process.platform !== 'linux' || process.arch !== 'x64')
    throw new UserError('these builds of the compilers run on x86-64 Linux only');
  await mkdir(installedCommands(), { recursive: true });
  for (const name of commandsOf(toolchain)) await rm(join(installedCommands(), name), { force: true });
  await rm(home, { recursive: true, force: true });
  await toolchain.fetch(home);
  for (const [name, [program, ...flags]] of Object.entries(toolchain.commands(home))) {
    if (!existsSync(join(home, program))) throw new UserError(`the packages of ${toolchain.name} have no ${program}`);
    const script = `#!/bin/sh\nexec ${[join(home, program), ...flags].map(quote).join(' ')} "$@"\n`;
    await writeFile(join(home, name), script, { mode: 0o755 });
    await rename(join(home, name), join(installedCommands(), name));
  }
}
