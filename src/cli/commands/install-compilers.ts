import { Argument, type Command } from 'commander';
import { install, isInstalled, nameOf, NEWEST } from '../../compiler/newest.js';
import { installedCommands } from '../../support/cache.js';
import { describe, type Flags } from '../options.js';
import { print, printJson, say } from '../output.js';

export function addInstallCompilers(program: Command): void {
  describe(
    program.command('install-compilers'),
    'fetch the newest compilers from conda-forge with micromamba, without root',
    ['json'],
    ['install-compilers', 'install-compilers clang-23'],
  )
    .addArgument(new Argument('[name...]', 'default: all').choices(NEWEST.map(nameOf)))
    .action(async (names: string[], flags: Flags) => {
      const wanted = NEWEST.filter((toolchain) => names.length === 0 || names.includes(nameOf(toolchain)));
      for (const toolchain of wanted.filter((one) => !isInstalled(one))) {
        say(`cmm-fuzz: fetching ${nameOf(toolchain)}`);
        await install(toolchain);
      }
      const folder = installedCommands();
      const commands = wanted.flatMap((toolchain) => Object.keys(toolchain.commands));
      if (flags.json) return printJson({ folder, commands });
      print(`--cc now takes ${commands.join(', ')}.\nTo run them yourself, add ${folder} to PATH.`);
    });
}
