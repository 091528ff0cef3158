import type { Command } from 'commander';
import { NAMES, NEWEST, toolchainFor } from '../../compiler/install/all.js';
import { commandsOf, install, isInstalled, type Toolchain } from '../../compiler/install/toolchain.js';
import { installedCommands } from '../../support/cache.js';
import { UserError } from '../../support/errors.js';
import { describe, type Flags } from '../options.js';
import { print, printJson, say } from '../output.js';

function named(name: string): Toolchain {
  const toolchain = toolchainFor(name);
  if (!toolchain) throw new UserError(`cannot fetch \`${name}\`; the names are ${NAMES}`);
  return toolchain;
}

export function addInstallCompilers(program: Command): void {
  describe(
    program.command('install-compilers'),
    'fetch compilers and tools from conda-forge and Debian unstable, without root',
    ['json'],
    ['install-compilers', 'install-compilers clang-17 gcc-13', 'install-compilers --update gcc-trunk'],
  )
    .argument('[name...]', `${NAMES} (default: ${NEWEST.map(({ name }) => name).join(', ')})`)
    .option('--update', 'fetch them again, even if they are there')
    .action(async (names: string[], flags: Flags & { update?: boolean }) => {
      const wanted = names.length > 0 ? names.map(named) : NEWEST;
      for (const toolchain of wanted) {
        if (!flags.update && isInstalled(toolchain)) continue;
        say(`cmm-fuzz: fetching ${toolchain.name}`);
        await install(toolchain);
      }
      const folder = installedCommands();
      const commands = [...new Set(wanted.flatMap(commandsOf))];
      if (flags.json) return printJson({ folder, commands });
      print(`cmm-fuzz now finds ${commands.join(', ')}.\nTo run them yourself, add ${folder} to PATH.`);
    });
}
